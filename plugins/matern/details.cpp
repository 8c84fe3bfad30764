#include "details.hpp"

#include <nlohmann/json.hpp>

#include "common/json/parse.hpp"

namespace mlqmc::plugins {
namespace {

Json group_list(const Mesh& mesh, std::span<const Group> groups,
                double (*measure_of)(const Mesh&, const Group&)) {
  Json list = Json::array();
  for (const Group& group : groups) {
    list.push_back({{"tag", group.tag},
                    {"name", group.name.empty() ? Json() : Json(group.name)},
                    {"measure", measure_of(mesh, group)}});
  }
  return list;
}

}  // namespace

std::string problem_details(const DiffusionParameters& parameters) {
  const Mesh mesh = parameters.levels.meshes->mesh(0).domain;
  Json details{
      {"dimension", mesh.dimension},
      {"cells", mesh.cell_count()},
      {"vertices", mesh.vertices.size()},
      {"measure", measure(mesh)},
      {"regions", group_list(mesh, mesh.regions, region_measure)},
      {"boundaries", group_list(mesh, mesh.boundaries, boundary_measure)},
      {"field_sampler", std::array{"spde", "spectral", "none"}[static_cast<int>(parameters.noise.method)]}};
  return format_json(details);
}

}  // namespace mlqmc::plugins
