cmake_minimum_required(VERSION 3.25)
project(my_plugin CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

# `mlqmc new-plugin` leaves a note of where it is installed. Elsewhere, give -DCMAKE_PREFIX_PATH.
if(EXISTS ${PROJECT_SOURCE_DIR}/build/mlqmc-prefix.txt)
  file(READ ${PROJECT_SOURCE_DIR}/build/mlqmc-prefix.txt prefix)
endif()
find_package(mlqmc REQUIRED HINTS "${prefix}")
find_package(nlohmann_json REQUIRED)

add_library(my_plugin MODULE plugin.cpp)
target_link_libraries(my_plugin PRIVATE mlqmc::plugin nlohmann_json::nlohmann_json)
set_target_properties(my_plugin PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_SOURCE_DIR}/build)
