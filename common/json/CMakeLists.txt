mlqmc_add_layer(json key_check.cpp parse.cpp schema.cpp setting.cpp suggestion.cpp)
target_link_libraries(mlqmc_json PUBLIC nlohmann_json::nlohmann_json fmt::fmt)
target_compile_options(mlqmc_json PRIVATE -O1)
