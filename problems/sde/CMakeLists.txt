mlqmc_add_layer(sde payoffs.cpp problem.cpp)
target_link_libraries(mlqmc_sde PUBLIC mlqmc_api mlqmc_sampling)
