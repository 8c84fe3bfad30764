#include "level_checks.hpp"

#include <fmt/format.h>

#include "geometry/hierarchy/shrinkage.hpp"
#include "problems/diffusion/boundary.hpp"

namespace mlqmc {
namespace {

/// The last listed mesh is compared with one that it has this many times the cells of. Between closer meshes
/// the differences of single cells would hide the trend.
constexpr double kComparedGrowth = 3;
/// A list is refused if this share of the domain is unrefined, and gets a warning for this share of a region.
constexpr double kRefusedShare = 0.25;
constexpr double kReportedShare = 0.1;

void check_listed_meshes(const Setting& domain, DiffusionParameters& parameters) {
  const auto list = domain.find("meshes");
  const MeshHierarchy& meshes = *parameters.levels.meshes;
  const int last = meshes.levels() - 1;
  if (!list || last == 0 || parameters.levels.raise_degree || parameters.levels.exact_levels) return;
  int earlier = last - 1;
  const auto is_far = [&] {
    return meshes.size(last).domain_cells >= kComparedGrowth * meshes.size(earlier).domain_cells;
  };
  while (earlier > 0 && !is_far()) --earlier;
  const UnrefinedCells unrefined =
      find_unrefined_cells(meshes.mesh(earlier).domain, meshes.mesh(last).domain);
  if (unrefined.region_share < kReportedShare) return;
  const std::string message = fmt::format(
      "the cells of {} are no smaller than those of {} in {:.3g}% of the domain, for example {}, so the "
      "error bar cannot include their error. Refine in every direction, or give the first file as "
      "domain.mesh, or set domain.finest_is_exact if the answer is wanted on the last file.",
      list->items()[last].text(), list->items()[earlier].text(), 100 * unrefined.share, unrefined.place);
  if (unrefined.share >= kRefusedShare && is_far()) list->fail(message);
  parameters.warnings.push_back(list->path() + ": " + message);
}

void check_outflow(const Setting& boundary, const std::string& name, const Mesh& mesh,
                   std::span<const BoundaryPart> parts) {
  const auto facet = find_open_interior_facet(mesh, parts, name);
  if (!facet) return;
  boundary.fail(fmt::format(
      "\"{}\" lies inside the domain at {} and has no condition there, so the flow across it would count as "
      "0. Take the outflows of the boundaries on one side of it instead: with the source there, they balance "
      "that flow. If it is a river or a drain, give it a \"value\" in problem.diffusion.boundary",
      name, mesh.format_point(facet_simplex(mesh, *facet).centroid())));
}

}  // namespace

void check_levels(const Setting& problem, const Mesh& mesh, DiffusionParameters& parameters) {
  check_listed_meshes(problem.at("domain"), parameters);
  if (!parameters.equation) return;
  const std::vector<BoundaryPart> parts = place_conditions(mesh, parameters.equation->conditions);
  for (const OutputParameters& output : parameters.outputs) {
    if (output.type == OutputParameters::Type::kOutflow)
      check_outflow(problem.at("outputs").at(output.name).at("boundary"), output.group, mesh, parts);
  }
}

}  // namespace mlqmc
