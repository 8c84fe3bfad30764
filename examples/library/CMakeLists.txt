cmake_minimum_required(VERSION 3.25)
project(rod CXX)

find_package(mlqmc REQUIRED)
add_executable(rod rod.cpp)
target_link_libraries(rod PRIVATE mlqmc::mlqmc)
