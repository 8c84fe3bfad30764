mlqmc_add_plugin(sde plugin.cpp)
target_link_libraries(sde_plugin PRIVATE mlqmc_json mlqmc_sde)
