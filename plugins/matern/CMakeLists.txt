file(GLOB sources CONFIGURE_DEPENDS *.cpp)
mlqmc_add_plugin(matern ${sources})
target_link_libraries(matern_plugin PRIVATE mlqmc_migrations mlqmc_readers)
target_compile_options(matern_plugin PRIVATE -O1)
