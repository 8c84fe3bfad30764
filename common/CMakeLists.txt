mlqmc_add_layer(common parallel.cpp table.cpp text.cpp)
target_link_libraries(mlqmc_common PUBLIC fmt::fmt PRIVATE Boost::headers TBB::tbb)

add_subdirectory(json)
