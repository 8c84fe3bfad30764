file(GLOB sources CONFIGURE_DEPENDS */*.cpp)
mlqmc_add_layer(geometry ${sources})
target_link_libraries(mlqmc_geometry PUBLIC mlqmc_common PRIVATE Boost::headers pugixml::pugixml ZLIB::ZLIB)
target_compile_options(mlqmc_geometry PRIVATE ${MLQMC_SET_UP_OPTIMIZATION})
