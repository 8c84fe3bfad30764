mlqmc_add_plugin(command command_line.cpp fields.cpp outputs.cpp plugin.cpp templates.cpp)
target_link_libraries(command_plugin PRIVATE mlqmc_command mlqmc_readers)
target_compile_options(command_plugin PRIVATE -O1)
