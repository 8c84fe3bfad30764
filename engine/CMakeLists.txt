add_library(mlqmc_api INTERFACE)
target_include_directories(mlqmc_api INTERFACE
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
target_compile_features(mlqmc_api INTERFACE cxx_std_20)

add_subdirectory(json)

mlqmc_add_layer(engine
  execution/batch_runner.cpp execution/estimator.cpp execution/level_sampler.cpp execution/machine.cpp
  execution/specimens.cpp execution/trial.cpp
  plugin/loader.cpp plugin/plugin_problem.cpp
  results/document.cpp results/output_folder.cpp results/summary.cpp results/warnings.cpp
  schedule/error_budget.cpp schedule/plan.cpp schedule/projection.cpp schedule/savings.cpp
  schedule/schedule.cpp schedule/situation.cpp
  statistics/bias.cpp statistics/consistency.cpp statistics/estimate.cpp statistics/level_summary.cpp
  statistics/rates.cpp statistics/tally.cpp
  study/estimator_options.cpp study/study.cpp)
target_link_libraries(mlqmc_engine
  PUBLIC mlqmc_api mlqmc_json mlqmc_sampling
  PRIVATE Boost::headers TBB::tbb ${CMAKE_DL_LIBS})

# `mlqmc new-plugin` writes examples/plugin.
foreach(name CMakeLists.txt plugin.cpp study.json)
  set(file ${PROJECT_SOURCE_DIR}/examples/plugin/${name})
  file(READ ${file} contents)
  string(APPEND template_files "{\"${name}\", R\"template(${contents})template\"},")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${file})
endforeach()
configure_file(cli/plugin_template.hpp.in generated/plugin_template.hpp @ONLY)

add_executable(mlqmc cli/commands.cpp cli/main.cpp cli/plugin_commands.cpp cli/progress_line.cpp)
target_include_directories(mlqmc PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/generated)
target_link_libraries(mlqmc PRIVATE mlqmc_engine CLI11::CLI11)
target_compile_definitions(mlqmc PRIVATE MLQMC_VERSION="${PROJECT_VERSION}")

add_dependencies(product mlqmc)

# Mostly text and glue, where quick compiling is worth more than quick code.
target_compile_options(mlqmc_engine PRIVATE $<$<CONFIG:Release>:-O2>)
target_compile_options(mlqmc PRIVATE -O1)
if(NOT MLQMC_SANITIZERS)
  target_sources(mlqmc PRIVATE cli/allocation.cpp)
endif()
