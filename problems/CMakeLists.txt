mlqmc_add_layer(problems
  diffusion/boundary.cpp diffusion/cost_model.cpp diffusion/domain_model.cpp diffusion/equation.cpp
  diffusion/forcing.cpp diffusion/level.cpp diffusion/outputs.cpp diffusion/pictures.cpp diffusion/problem.cpp
  diffusion/hidden_errors.cpp diffusion/mesh_levels.cpp diffusion/solution_statistics.cpp
  fem/assembly.cpp fem/cell_matrices.cpp fem/datum.cpp fem/element.cpp fem/quadrature.cpp fem/space.cpp
  linalg/aggregation.cpp linalg/amg.cpp linalg/cg.cpp linalg/cg_kernels.cpp linalg/cholesky.cpp
  linalg/dense.cpp linalg/factorization.cpp linalg/kernels.cpp linalg/panels.cpp linalg/solver.cpp
  linalg/sparse.cpp linalg/sweep_order.cpp linalg/sweeps.cpp
  matern/cellwise_noise.cpp matern/conditioning.cpp matern/correlation_table.cpp matern/covariance.cpp
  matern/field_parameters.cpp matern/field_sampler.cpp matern/haar_layout.cpp matern/noise_choice.cpp
  matern/patch_factor.cpp matern/power_solver.cpp matern/rational.cpp matern/spde.cpp
  matern/supermesh_noise.cpp)
target_link_libraries(mlqmc_problems
  PUBLIC mlqmc_api mlqmc_geometry mlqmc_sampling PRIVATE Boost::headers Eigen3::Eigen muparser::muparser)

# Eigen's rounding would otherwise follow the machine's cache sizes, and with it the modal basis.
target_compile_definitions(mlqmc_problems PUBLIC EIGEN_NO_CPUID)

add_subdirectory(sde)
add_subdirectory(umbridge)
