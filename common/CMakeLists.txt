file(GLOB sources CONFIGURE_DEPENDS *.cpp table/*.cpp)
mlqmc_add_layer(common ${sources})
target_link_libraries(mlqmc_common PUBLIC fmt::fmt PRIVATE Boost::headers TBB::tbb ZLIB::ZLIB)
target_compile_options(mlqmc_common PRIVATE -O1)

add_subdirectory(expression)
add_subdirectory(json)
add_subdirectory(migrations)
