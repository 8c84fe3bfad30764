# Problems with known answers, which the benchmarks use too.
add_library(mlqmc_known_problems STATIC support/hard_problems.cpp support/known_problems.cpp
  support/known_statistics.cpp)
target_include_directories(mlqmc_known_problems PUBLIC .)
target_link_libraries(mlqmc_known_problems PUBLIC mlqmc_engine mlqmc_sde PRIVATE Eigen3::Eigen)
target_compile_definitions(mlqmc_known_problems PRIVATE ${MLQMC_EIGEN_DEFINITIONS})

if(NOT MLQMC_TESTS)
  return()
endif()

find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

# Each folder's tests are compiled as one unit, since the frameworks' headers are most of the time.
function(mlqmc_add_tests folder)
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*_test.cpp)
  add_executable(${folder}_tests ${sources})
  set_target_properties(${folder}_tests PROPERTIES
    UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0 RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_include_directories(${folder}_tests PRIVATE .)
  target_compile_options(${folder}_tests PRIVATE -O1)
  target_compile_definitions(${folder}_tests PRIVATE MLQMC_TEST_DATA="${CMAKE_CURRENT_SOURCE_DIR}/data")
  target_link_libraries(${folder}_tests PRIVATE GTest::gmock GTest::gtest_main ${ARGN})
  gtest_discover_tests(${folder}_tests DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES
    PROPERTIES TIMEOUT 600 ENVIRONMENT RC_PARAMS=seed=1)
endfunction()

mlqmc_add_tests(common mlqmc_common mlqmc_json)
mlqmc_add_tests(sampling mlqmc_sampling Boost::headers rapidcheck)
mlqmc_add_tests(geometry mlqmc_geometry)
mlqmc_add_tests(problems mlqmc_command mlqmc_outputs mlqmc_known_problems Eigen3::Eigen)
mlqmc_add_tests(engine mlqmc_known_problems)
mlqmc_add_tests(library mlqmc_library)
mlqmc_add_tests(plugins mlqmc_geometry mlqmc_json PkgConfig::httplib)

add_library(plain_threads OBJECT EXCLUDE_FROM_ALL support/plain_threads.cpp)
target_link_libraries(plain_threads PRIVATE mlqmc_engine)
if(MLQMC_SANITIZERS STREQUAL thread)
  target_link_libraries(engine_tests PRIVATE plain_threads)
  set_source_files_properties(../engine/execution/threads.cpp TARGET_DIRECTORY mlqmc_engine
    PROPERTIES HEADER_FILE_ONLY ON)
endif()

add_library(fault_injection MODULE support/fault_injection_plugin.cpp)
target_link_libraries(fault_injection PRIVATE mlqmc_api)
set_target_properties(fault_injection PROPERTIES PREFIX "")

# Plugins in plain C: a sound one, and the same with a fault each.
foreach(fault NONE NO_ENTRY NEWER_ABI)
  add_library(c_plugin_${fault} MODULE support/c_plugin.c)
  target_compile_definitions(c_plugin_${fault} PRIVATE FAULT_${fault})
  target_link_libraries(c_plugin_${fault} PRIVATE mlqmc_api)
  set_target_properties(c_plugin_${fault} PROPERTIES PREFIX "")
  add_dependencies(plugins_tests c_plugin_${fault})
endforeach()

foreach(way CURRENT RELEASED)
  add_library(declaring_${way} MODULE support/declaring_plugin.c)
  target_compile_definitions(declaring_${way} PRIVATE ${way})
  target_link_libraries(declaring_${way} PRIVATE mlqmc_api m)
  set_target_properties(declaring_${way} PROPERTIES PREFIX "")
  add_dependencies(plugins_tests declaring_${way})
endforeach()

# The examples are projects of their own. This lets the linter see them.
add_library(examples OBJECT EXCLUDE_FROM_ALL
  ../examples/c_plugin/keister.c ../examples/library/rod.cpp ../examples/plugin/plugin.cpp package/released_problem.cpp)
target_link_libraries(examples PRIVATE mlqmc_library)
set_target_properties(examples PROPERTIES UNITY_BUILD OFF)

add_dependencies(plugins_tests mlqmc command_plugin matern_plugin sde_plugin umbridge_plugin fault_injection)
if(TARGET mlqmc_mpi)
  add_dependencies(plugins_tests mlqmc_mpi)
  set(mpirun ${MPIEXEC_EXECUTABLE})
endif()
target_compile_definitions(plugins_tests PRIVATE
  MLQMC_PROGRAM="$<TARGET_FILE:mlqmc>" MLQMC_EXAMPLES="${PROJECT_SOURCE_DIR}/examples"
  MLQMC_TEST_PLUGINS="${CMAKE_CURRENT_BINARY_DIR}" MLQMC_MPIRUN="${mpirun}")

add_subdirectory(fuzz)
