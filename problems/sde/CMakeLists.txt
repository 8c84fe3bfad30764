mlqmc_add_layer(sde paths.cpp payoffs.cpp problem.cpp)
target_link_libraries(mlqmc_sde PUBLIC mlqmc_api mlqmc_sampling PRIVATE fmt::fmt)
