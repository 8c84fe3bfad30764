add_executable(write_reference json_schema.cpp main.cpp)
target_link_libraries(write_reference PRIVATE mlqmc_engine mlqmc_help ${CMAKE_DL_LIBS})
target_compile_options(write_reference PRIVATE -O1)
add_dependencies(write_reference product)
set_target_properties(write_reference PROPERTIES
  EXCLUDE_FROM_ALL $<NOT:$<BOOL:${MLQMC_TESTS}>> RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tools)
