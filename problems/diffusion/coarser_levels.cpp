#include "problems/diffusion/coarser_levels.hpp"

#include "geometry/coarsening/coarsening.hpp"
#include "geometry/hierarchy/coarsened_meshes.hpp"
#include "problems/field/unresolved_variance.hpp"

namespace mlqmc::inline problems {
namespace {

/// A mesh with no more vertices than this is cheap enough, and a coarser one would correlate poorly with it.
constexpr std::size_t kFewEnoughVertices = 500;
/// In correlation lengths. Cells that are longer along every axis follow too little of the field to pay, and
/// cells that are longer along any axis say too little about the bias.
constexpr double kLongestUsefulCell = 2;

/// The median cell along the field's principal axes, in correlation lengths.
std::ranges::minmax_result<double> cell_lengths(const Matern& matern, const Mesh& mesh) {
  const Point lengths =
      1 / (matern.kappa() * matern.correlation_length) * median_cell_extent(mesh, matern.to_unit_range());
  return std::ranges::minmax(std::span(lengths).first(mesh.dimension));
}

}  // namespace

void add_coarser_levels(const Matern& matern, EmbeddedMesh level_0, LevelLayout& levels) {
  std::vector<EmbeddedMesh> meshes;
  meshes.push_back(std::move(level_0));
  while (meshes.back().domain.vertices.size() > kFewEnoughVertices) {
    std::optional<EmbeddedMesh> coarse = coarsen(meshes.back());
    if (!coarse) break;
    const auto [shortest, longest] = cell_lengths(matern, coarse->domain);
    if (shortest > kLongestUsefulCell) break;
    if (levels.first_bias_level == 1 - std::ssize(meshes) && longest <= kLongestUsefulCell &&
        is_coarser_everywhere(coarse->domain, meshes.back().domain))
      --levels.first_bias_level;
    meshes.push_back(std::move(*coarse));
  }
  meshes.erase(meshes.begin());
  if (!meshes.empty()) levels.meshes = std::make_shared<CoarsenedMeshes>(levels.meshes, std::move(meshes));
}

}  // namespace mlqmc::inline problems
