function(mlqmc_add_benchmark name)
  add_executable(${name} ${name}.cpp)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
  target_link_libraries(${name} PRIVATE ${ARGN})
endfunction()

mlqmc_add_benchmark(calibration mlqmc_known_problems mlqmc_problems CLI11::CLI11)
