file(GLOB sources CONFIGURE_DEPENDS *.cpp)
mlqmc_add_layer(command ${sources})
target_link_libraries(mlqmc_command PUBLIC mlqmc_external mlqmc_problems PRIVATE PkgConfig::pcre2)
target_compile_options(mlqmc_command PRIVATE -O1)
