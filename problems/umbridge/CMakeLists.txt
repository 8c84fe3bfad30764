mlqmc_add_layer(umbridge address.cpp connection.cpp problem.cpp server.cpp server_pool.cpp)
target_link_libraries(mlqmc_umbridge
  PUBLIC mlqmc_api mlqmc_external PRIVATE fmt::fmt nlohmann_json::nlohmann_json PkgConfig::httplib)
target_compile_options(mlqmc_umbridge PRIVATE -O1)
