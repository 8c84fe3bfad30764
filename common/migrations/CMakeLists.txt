mlqmc_add_layer(migrations migrations.cpp)
target_link_libraries(mlqmc_migrations PUBLIC mlqmc_json)
target_compile_options(mlqmc_migrations PRIVATE -O1)
