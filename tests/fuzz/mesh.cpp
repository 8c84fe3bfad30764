#include "geometry/files/mesh_file.hpp"
#include "geometry/meshing/outline.hpp"
#include "target.hpp"

void try_input(std::string_view bytes) {
  std::vector<std::string> notes;
  const mlqmc::Mesh mesh = mlqmc::parse_mesh(bytes, "mesh", notes);
  for (const mlqmc::Group& region : mesh.regions) region_measure(mesh, region);
  for (const mlqmc::Group& boundary : mesh.boundaries) boundary_measure(mesh, boundary);
  const mlqmc::Outline outline(mesh);
}
