cmake_minimum_required(VERSION 3.25)
project(keister C)

find_package(mlqmc REQUIRED)
add_library(keister MODULE keister.c)
target_link_libraries(keister PRIVATE mlqmc::plugin m)
set_target_properties(keister PROPERTIES PREFIX "")
