add_library(mlqmc_api INTERFACE)
target_include_directories(mlqmc_api INTERFACE include)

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

add_executable(mlqmc cli/commands.cpp cli/main.cpp cli/progress_line.cpp)
target_link_libraries(mlqmc PRIVATE mlqmc_engine CLI11::CLI11)
target_compile_definitions(mlqmc PRIVATE MLQMC_VERSION="${PROJECT_VERSION}")

add_dependencies(product mlqmc)

# Mostly text and glue, where quick compiling is worth more than quick code.
target_compile_options(mlqmc_engine PRIVATE $<$<CONFIG:Release>:-O2>)
target_compile_options(mlqmc PRIVATE -O1)
if(NOT MLQMC_SANITIZERS)
  target_sources(mlqmc PRIVATE cli/allocation.cpp)
endif()
