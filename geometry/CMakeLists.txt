mlqmc_add_layer(geometry
  files/file_mesh.cpp files/gmsh.cpp files/medit.cpp files/mesh_file.cpp files/scanner.cpp files/shapes.cpp
  files/vtk_data.cpp files/vtu.cpp files/vtu_writer.cpp
  hierarchy/box_hierarchy.cpp hierarchy/embedded_mesh.cpp hierarchy/refined_meshes.cpp
  hierarchy/separate_meshes.cpp
  mesh/conformity.cpp mesh/facets.cpp mesh/frame.cpp mesh/location.cpp mesh/mesh.cpp mesh/search.cpp
  mesh/simplex.cpp
  meshing/box_mesher.cpp meshing/gmsh_program.cpp meshing/outline.cpp meshing/surround.cpp
  supermesh/grid.cpp supermesh/patches.cpp supermesh/supermesh.cpp)
target_link_libraries(mlqmc_geometry PUBLIC mlqmc_common PRIVATE Boost::headers pugixml::pugixml ZLIB::ZLIB)
