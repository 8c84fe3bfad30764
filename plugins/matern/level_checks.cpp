#include "level_checks.hpp"

#include <fmt/format.h>

#include "geometry/hierarchy/shrinkage.hpp"

namespace mlqmc::plugins {
namespace {

/// The last listed mesh is compared with one that it has this many times the cells of. Between closer meshes
/// the differences of single cells would hide the trend.
constexpr double kComparedGrowth = 3;
/// A list is refused if this share of the domain is unrefined, and gets a warning for this share of a region.
constexpr double kRefusedShare = 0.25;
constexpr double kReportedShare = 0.1;

}  // namespace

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

}  // namespace mlqmc::plugins
