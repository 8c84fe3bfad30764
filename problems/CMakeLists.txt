file(GLOB_RECURSE sources CONFIGURE_DEPENDS diffusion/*.cpp fem/*.cpp field/*.cpp linalg/*.cpp)
mlqmc_add_layer(problems ${sources})
target_link_libraries(mlqmc_problems
  PUBLIC mlqmc_api mlqmc_expression mlqmc_geometry mlqmc_sampling
  PRIVATE Boost::headers Eigen3::Eigen muparser::muparser)
target_compile_options(mlqmc_problems PRIVATE ${MLQMC_SET_UP_OPTIMIZATION})
target_compile_definitions(mlqmc_problems PUBLIC ${MLQMC_EIGEN_DEFINITIONS})

add_subdirectory(command)
add_subdirectory(external)
add_subdirectory(inputs)
add_subdirectory(sde)
add_subdirectory(umbridge)
