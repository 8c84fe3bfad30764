file(GLOB sources CONFIGURE_DEPENDS *.cpp)
mlqmc_add_layer(external ${sources})
target_link_libraries(mlqmc_external PUBLIC mlqmc_common mlqmc_inputs)
target_compile_options(mlqmc_external PRIVATE -O1)
