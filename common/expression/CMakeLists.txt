mlqmc_add_layer(expression expression.cpp expression_check.cpp expression_tree.cpp variables.cpp)
target_link_libraries(mlqmc_expression PRIVATE Boost::headers fmt::fmt muparser::muparser)
target_compile_options(mlqmc_expression PRIVATE -O2)
