mlqmc_add_layer(problems
  diffusion/boundary.cpp diffusion/cost_model.cpp diffusion/domain_model.cpp diffusion/equation.cpp
  diffusion/outputs.cpp diffusion/problem.cpp
  fem/assembly.cpp fem/space.cpp
  linalg/aggregation.cpp linalg/amg.cpp linalg/cg.cpp linalg/cg_kernels.cpp linalg/cholesky.cpp
  linalg/eigenvectors.cpp linalg/factorization.cpp linalg/kernels.cpp linalg/panels.cpp linalg/solver.cpp
  linalg/sparse.cpp linalg/sweep_order.cpp linalg/sweeps.cpp
  matern/cellwise_noise.cpp matern/covariance.cpp matern/field_sampler.cpp matern/haar_layout.cpp
  matern/noise_choice.cpp matern/patch_factor.cpp matern/spde.cpp matern/supermesh_noise.cpp)
target_link_libraries(mlqmc_problems PUBLIC mlqmc_api mlqmc_geometry mlqmc_sampling PRIVATE Eigen3::Eigen)

add_subdirectory(sde)
