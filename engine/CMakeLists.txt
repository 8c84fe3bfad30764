add_library(mlqmc_api INTERFACE)
target_include_directories(mlqmc_api INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
target_compile_features(mlqmc_api INTERFACE cxx_std_20)

file(GLOB sources CONFIGURE_DEPENDS */*.cpp)
list(FILTER sources EXCLUDE REGEX "/(cli/[^/]*|library/[^/]*|cluster/mpi.cpp)$")
mlqmc_add_layer(engine ${sources})
target_link_libraries(mlqmc_engine
  PUBLIC mlqmc_api mlqmc_common mlqmc_json mlqmc_sampling
  PRIVATE mlqmc_expression mlqmc_migrations Boost::headers Eigen3::Eigen TBB::tbb ZLIB::ZLIB ${CMAKE_DL_LIBS})

target_compile_definitions(mlqmc_engine PRIVATE ${MLQMC_EIGEN_DEFINITIONS})

set(MPI_CXX_SKIP_MPICXX ON)
find_package(MPI COMPONENTS CXX)
if(MPI_FOUND)
  add_library(mlqmc_mpi MODULE cluster/mpi.cpp)
  target_include_directories(mlqmc_mpi PRIVATE $<TARGET_PROPERTY:mlqmc_engine,INTERFACE_INCLUDE_DIRECTORIES>)
  target_link_libraries(mlqmc_mpi PRIVATE MPI::MPI_CXX)
  set_target_properties(mlqmc_mpi PROPERTIES PREFIX "" OUTPUT_NAME mpi INSTALL_RPATH_USE_LINK_PATH ON
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib/mlqmc/cluster)
  install(TARGETS mlqmc_mpi DESTINATION lib/mlqmc/cluster)
endif()

# `mlqmc new-plugin` writes examples/plugin.
foreach(name CMakeLists.txt plugin.cpp study.json)
  set(file ${PROJECT_SOURCE_DIR}/examples/plugin/${name})
  file(READ ${file} contents)
  string(APPEND template_files "{\"${name}\", R\"template(${contents})template\"},")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
endforeach()
configure_file(cli/plugin_template.hpp.in generated/plugin_template.hpp @ONLY)

add_executable(mlqmc
  cli/commands.cpp cli/estimate_commands.cpp cli/initial_cores.cpp cli/interim_result.cpp cli/main.cpp
  cli/plugin_commands.cpp cli/progress_line.cpp cli/sample_commands.cpp cli/signals.cpp)
target_include_directories(mlqmc PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
target_link_libraries(mlqmc PRIVATE mlqmc_engine CLI11::CLI11)
target_compile_definitions(mlqmc PRIVATE MLQMC_VERSION="${PROJECT_VERSION}")

add_dependencies(product mlqmc)
if(MPI_FOUND)
  add_dependencies(mlqmc mlqmc_mpi)
endif()

# Mostly text and glue, where quick compiling is worth more than quick code.
target_compile_options(mlqmc_engine PRIVATE $<$<CONFIG:Release>:-O2>)
target_compile_options(mlqmc PRIVATE -O1)
if(NOT MLQMC_SANITIZERS)
  target_sources(mlqmc PRIVATE cli/allocation.cpp)
endif()
