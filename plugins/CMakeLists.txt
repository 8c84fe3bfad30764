add_subdirectory(matern)
add_subdirectory(sde)
