mlqmc_add_plugin(matern details.cpp domain.cpp parameters.cpp plugin.cpp)
target_link_libraries(matern_plugin PRIVATE mlqmc_json mlqmc_problems)
target_compile_options(matern_plugin PRIVATE -O1)
