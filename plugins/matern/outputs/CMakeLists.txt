file(GLOB sources CONFIGURE_DEPENDS *.cpp)
mlqmc_add_layer(outputs ${sources})
target_link_libraries(mlqmc_outputs PUBLIC mlqmc_readers)
target_compile_options(mlqmc_outputs PRIVATE ${MLQMC_SET_UP_OPTIMIZATION})
