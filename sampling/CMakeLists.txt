file(GLOB sources CONFIGURE_DEPENDS *.cpp)
mlqmc_add_layer(sampling ${sources})
target_link_libraries(mlqmc_sampling PUBLIC hwy::hwy PRIVATE Boost::headers)
# Kernels exist for AVX-512, AVX2, NEON and plain scalars. Vectors of unknown size cannot sit in a struct.
target_compile_definitions(mlqmc_sampling PUBLIC
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SSE4|HWY_AVX3_DL|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")

set(table ${CMAKE_CURRENT_SOURCE_DIR}/data/joe_kuo.bin)
set_source_files_properties(sobol.cpp PROPERTIES
  COMPILE_DEFINITIONS "MLQMC_SOBOL_TABLE=\"${table}\"" OBJECT_DEPENDS ${table})
