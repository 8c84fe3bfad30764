#include "geometry/coarsening/coarsening.hpp"

#include "geometry/coarsening/edge_collapse.hpp"
#include "geometry/coarsening/layered_mesh.hpp"
#include "geometry/coarsening/morton_order.hpp"

namespace mlqmc::inline geometry {
namespace {

/// A coarser mesh is of use only if it has fewer cells by this factor,
constexpr double kLeastCellReduction = 1.8;
/// and no group's measure changed by more than this share.
constexpr double kMostGroupChange = 0.3;
/// Simplices of dimension k that double in all directions but one fall in number by 2^(k − 1). They count as
/// coarser in every direction if they fall by this factor more.
constexpr double kLeastLastReduction = 1.25;

/// Coarsens the mesh if it is extruded, and says whether it is. All vertices keep their numbers and places,
/// since the layers' heights are known only there.
bool coarsen_layers(LabelledMesh& mesh) {
  for (int axis = mesh.dimension - 1; axis >= 0 && mesh.dimension > 1; --axis) {
    auto layered = find_layers(mesh, axis);
    if (!layered) continue;
    if (!coarsen_layers(layered->footprint))
      layered->footprint = collapse_edges(std::move(layered->footprint), Smoothing::kOff);
    extrude_merged_layers(*layered, mesh);
    return true;
  }
  return false;
}

bool keeps_measures(const Mesh& coarse, const Mesh& fine) {
  const auto kept = [&](std::vector<Group> Mesh::* groups, auto measure_of) {
    return std::ranges::equal(coarse.*groups, fine.*groups, [&](const Group& after, const Group& before) {
      const double size = measure_of(fine, before);
      return std::abs(measure_of(coarse, after) - size) <= kMostGroupChange * size;
    });
  };
  return kept(&Mesh::regions, region_measure) && kept(&Mesh::boundaries, boundary_measure);
}

bool fell_in_every_direction(std::size_t coarse, std::size_t fine, int dimension) {
  return dimension == 0 || static_cast<double>(fine) >=
                               std::ldexp(kLeastLastReduction, dimension - 1) * static_cast<double>(coarse);
}

}  // namespace

std::optional<Mesh> coarsen(const Mesh& mesh) {
  LabelTable table;
  LabelledMesh labelled = to_labelled(mesh, table);
  if (!coarsen_layers(labelled)) labelled = collapse_edges(in_morton_order(labelled), Smoothing::kOn);
  Mesh coarse = from_labelled(labelled, table, mesh);
  if (kLeastCellReduction * static_cast<double>(coarse.cell_count()) >
          static_cast<double>(mesh.cell_count()) ||
      !keeps_measures(coarse, mesh) || coarse.find_flat_cell())
    return std::nullopt;
  return coarse;
}

bool is_coarser_everywhere(const Mesh& coarse, const Mesh& fine) {
  const auto fell = [&](std::vector<Group> Mesh::* groups, int dimension) {
    return std::ranges::equal(coarse.*groups, fine.*groups, [&](const Group& after, const Group& before) {
      return fell_in_every_direction(after.members.size(), before.members.size(), dimension);
    });
  };
  return fell_in_every_direction(coarse.cell_count(), fine.cell_count(), fine.dimension) &&
         fell(&Mesh::regions, fine.dimension) && fell(&Mesh::boundaries, fine.dimension - 1);
}

}  // namespace mlqmc::inline geometry
