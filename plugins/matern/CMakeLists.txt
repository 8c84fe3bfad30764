mlqmc_add_plugin(matern
  data.cpp details.cpp domain.cpp field.cpp noise.cpp observations.cpp outputs.cpp parameters.cpp plugin.cpp)
target_link_libraries(matern_plugin PRIVATE mlqmc_json mlqmc_problems)
target_compile_options(matern_plugin PRIVATE -O1)
