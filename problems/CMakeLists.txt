file(GLOB_RECURSE sources CONFIGURE_DEPENDS diffusion/*.cpp fem/*.cpp field/*.cpp linalg/*.cpp)
mlqmc_add_layer(problems ${sources})
target_link_libraries(mlqmc_problems
  PUBLIC mlqmc_api mlqmc_expression mlqmc_geometry mlqmc_sampling
  PRIVATE Boost::headers Eigen3::Eigen muparser::muparser)
target_compile_options(mlqmc_problems PRIVATE ${MLQMC_SET_UP_OPTIMIZATION})

# Eigen's rounding would otherwise follow the machine's cache sizes, and with it the modal basis.
target_compile_definitions(mlqmc_problems PUBLIC EIGEN_NO_CPUID
  EIGEN_DEFAULT_L1_CACHE_SIZE=32768 EIGEN_DEFAULT_L2_CACHE_SIZE=262144 EIGEN_DEFAULT_L3_CACHE_SIZE=2097152)

add_subdirectory(command)
add_subdirectory(inputs)
add_subdirectory(sde)
add_subdirectory(umbridge)
