mlqmc_add_layer(help key_rows.cpp)
target_link_libraries(mlqmc_help PUBLIC mlqmc_api mlqmc_common mlqmc_json)
target_compile_options(mlqmc_help PRIVATE -O1)
