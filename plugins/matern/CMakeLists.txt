add_subdirectory(outputs)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
mlqmc_add_plugin(matern ${sources})
# Each output registers itself, so nothing else refers to it.
target_link_libraries(matern_plugin PRIVATE $<LINK_LIBRARY:WHOLE_ARCHIVE,mlqmc_outputs> mlqmc_migrations mlqmc_readers)
target_compile_options(matern_plugin PRIVATE -O1)
