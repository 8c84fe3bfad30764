mlqmc_add_layer(problems
  diffusion/boundary.cpp diffusion/boundary_fluxes.cpp diffusion/conductivity.cpp diffusion/equation.cpp
  diffusion/forcing.cpp diffusion/level.cpp diffusion/level_model.cpp diffusion/pictures.cpp
  diffusion/problem.cpp diffusion/solution_statistics.cpp diffusion/solver_tolerance.cpp
  diffusion/stopping_rule.cpp diffusion/unit_thickness.cpp
  diffusion/outputs/integral.cpp diffusion/outputs/outflow.cpp diffusion/outputs/point_value.cpp

  fem/assembly.cpp fem/cell_matrices.cpp fem/element.cpp fem/function_space.cpp fem/quadrature.cpp
  fem/space_hierarchy.cpp fem/spatial_function.cpp fem/tensor.cpp

  field/conditioning.cpp field/correlation_table.cpp field/covariance.cpp field/field_parameters.cpp
  field/field_sampler.cpp field/hidden_errors.cpp field/karhunen_loeve.cpp field/random_field.cpp
  field/filtered_spectrum.cpp field/unresolved_variance.cpp
  field/spde/cellwise_noise.cpp field/spde/haar_layout.cpp field/spde/noise_choice.cpp
  field/spde/patch_factor.cpp field/spde/power_solver.cpp field/spde/rational.cpp field/spde/spde.cpp
  field/spde/spde_method.cpp field/spde/spde_sampler.cpp field/spde/spde_variance.cpp
  field/spde/supermesh_noise.cpp
  field/spectral/frequencies.cpp field/spectral/grid.cpp field/spectral/leading_modes.cpp
  field/spectral/spectral_method.cpp field/spectral/spectral_sampler.cpp field/spectral/stencils.cpp
  field/spectral/transform.cpp

  linalg/aggregation.cpp linalg/amg.cpp linalg/cg.cpp linalg/cg_kernels.cpp linalg/cholesky.cpp
  linalg/csr_matrix.cpp linalg/dense.cpp linalg/factorization.cpp linalg/galerkin.cpp linalg/gauss_seidel.cpp
  linalg/kernels.cpp linalg/panels.cpp linalg/solver.cpp linalg/sweep_order.cpp)
target_link_libraries(mlqmc_problems
  PUBLIC mlqmc_api mlqmc_geometry mlqmc_sampling PRIVATE Boost::headers Eigen3::Eigen muparser::muparser)

# Eigen's rounding would otherwise follow the machine's cache sizes, and with it the modal basis.
target_compile_definitions(mlqmc_problems PUBLIC EIGEN_NO_CPUID)

add_subdirectory(sde)
add_subdirectory(umbridge)
