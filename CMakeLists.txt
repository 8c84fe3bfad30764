cmake_minimum_required(VERSION 3.25)
project(mlqmc VERSION 0.3.0 LANGUAGES C CXX)

option(MLQMC_TESTS "Build the tests" OFF)
option(MLQMC_BENCHMARKS "Build the benchmarks" OFF)
option(MLQMC_PYTHON "Build the Python module" OFF)
set(MLQMC_SANITIZERS "" CACHE STRING "Value of -fsanitize=, such as address,undefined")

include(cmake/Compiler.cmake)
include(cmake/Layers.cmake)

macro(mlqmc_require package)
  find_package(${package} ${ARGN})
  if(NOT ${package}_FOUND)
    message(FATAL_ERROR "${package} is missing. Run `scripts/install build package` first.")
  endif()
endmacro()

mlqmc_require(Boost 1.74)
mlqmc_require(Eigen3 3.4 NO_MODULE)
# Eigen's rounding would otherwise follow the machine's cache sizes.
set(MLQMC_EIGEN_DEFINITIONS EIGEN_NO_CPUID
  EIGEN_DEFAULT_L1_CACHE_SIZE=32768 EIGEN_DEFAULT_L2_CACHE_SIZE=262144 EIGEN_DEFAULT_L3_CACHE_SIZE=2097152)
mlqmc_require(nlohmann_json 3.11)
foreach(package CLI11 fmt hwy muparser PkgConfig pugixml TBB ZLIB)
  mlqmc_require(${package})
endforeach()
pkg_check_modules(httplib REQUIRED IMPORTED_TARGET cpp-httplib)
pkg_check_modules(pcre2 REQUIRED IMPORTED_TARGET libpcre2-8)

add_custom_target(product COMMENT "The program and its plugins are built")

# The largest come first, so that their compilation starts first.
add_subdirectory(problems)
add_subdirectory(engine)
add_subdirectory(geometry)
add_subdirectory(sampling)
add_subdirectory(common)
add_subdirectory(plugins)
add_subdirectory(tools/reference)
include(cmake/Package.cmake)

if(MLQMC_PYTHON)
  add_subdirectory(python)
endif()

if(MLQMC_TESTS OR MLQMC_BENCHMARKS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(MLQMC_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
