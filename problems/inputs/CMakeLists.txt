mlqmc_add_layer(inputs distribution_reader.cpp level_reader.cpp)
target_link_libraries(mlqmc_inputs PUBLIC mlqmc_api mlqmc_json mlqmc_sampling)
target_compile_options(mlqmc_inputs PRIVATE -O1)
