mlqmc_add_layer(geometry
  box_hierarchy.cpp cell_search.cpp embedded_mesh.cpp facets.cpp mesh.cpp mesh_list.cpp parallel.cpp patches.cpp
  simplex.cpp supermesh.cpp
  files/file_mesh.cpp files/gmsh.cpp files/mesh_file.cpp files/scanner.cpp)
target_link_libraries(mlqmc_geometry PUBLIC fmt::fmt PRIVATE Boost::headers TBB::tbb)
