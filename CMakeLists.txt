cmake_minimum_required(VERSION 3.25)
project(mlqmc VERSION 0.1.0 LANGUAGES C CXX)

option(MLQMC_TESTS "Build the tests" OFF)
option(MLQMC_BENCHMARKS "Build the benchmarks" OFF)
set(MLQMC_SANITIZERS "" CACHE STRING "Value of -fsanitize=, such as address,undefined")

include(cmake/Compiler.cmake)
include(cmake/Layers.cmake)

find_package(Boost 1.74 REQUIRED)
find_package(CLI11 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)
find_package(hwy REQUIRED)
find_package(nlohmann_json 3.11 REQUIRED)
find_package(TBB REQUIRED)

add_custom_target(product COMMENT "The program and its plugins are built")

add_subdirectory(sampling)
add_subdirectory(geometry)
add_subdirectory(engine)
add_subdirectory(problems)
add_subdirectory(plugins)

if(MLQMC_TESTS OR MLQMC_BENCHMARKS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(MLQMC_BENCHMARKS)
  add_subdirectory(benchmarks)
endif()
