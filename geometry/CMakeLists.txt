mlqmc_add_layer(geometry
  box_hierarchy.cpp embedded_mesh.cpp facets.cpp frame.cpp location.cpp mesh.cpp parallel.cpp patches.cpp
  refined_meshes.cpp search.cpp separate_meshes.cpp simplex.cpp supermesh.cpp
  files/file_mesh.cpp files/gmsh.cpp files/medit.cpp files/mesh_file.cpp files/scanner.cpp files/shapes.cpp
  files/table.cpp files/text.cpp files/vtk_data.cpp files/vtu.cpp files/vtu_writer.cpp
  meshing/box_mesher.cpp meshing/gmsh_program.cpp meshing/outline.cpp meshing/surround.cpp)
target_link_libraries(mlqmc_geometry PUBLIC fmt::fmt PRIVATE Boost::headers pugixml::pugixml TBB::tbb ZLIB::ZLIB)
