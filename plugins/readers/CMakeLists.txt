file(GLOB sources CONFIGURE_DEPENDS *.cpp)
mlqmc_add_layer(readers ${sources})
target_link_libraries(mlqmc_readers PUBLIC mlqmc_inputs mlqmc_json mlqmc_problems)
target_compile_options(mlqmc_readers PRIVATE -O1)
