#include "mesh_files.hpp"

#include "geometry/files/mesh_file.hpp"

namespace mlqmc::plugins {

MeshSource read_files(const std::vector<Setting>& files, const std::filesystem::path& folder,
                      std::vector<std::string>& notes) {
  std::vector<Mesh> meshes;
  std::vector<std::string> names;
  for (const Setting& file : files) {
    names.push_back(folder / file.text());
    meshes.push_back(file.with_path([&] { return read_mesh(names.back(), notes); }));
  }
  return listed_meshes(std::move(meshes), std::move(names));
}

}  // namespace mlqmc::plugins
