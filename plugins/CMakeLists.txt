add_subdirectory(matern)
