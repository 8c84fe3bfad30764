#include "problems/field/spde/noise_choice.hpp"

#include <cmath>

#include "problems/field/spde/cellwise_noise.hpp"
#include "problems/field/spde/supermesh_noise.hpp"

namespace mlqmc::inline problems {
namespace {

/// The finest default Haar level in 1D, 2D and 3D. A finer Haar mesh needs more normals, and the quasi-random
/// inputs that it adds hardly lower the variance.
constexpr std::array kFinestDefaultHaarLevel{9, 4, 3};

/// The level at which a grid twice as wide as the domain has cells of about the mesh's size.
int matching_level(int dimension, const MeshSize& mesh) {
  const double cells_per_side = std::max(std::pow(mesh.domain_vertices, 1.0 / dimension) - 1, 1.0);
  return std::min(static_cast<int>(std::lround(std::log2(cells_per_side))), max_haar_level(dimension));
}

HaarLayout make_layout(const NoiseChoice& choice, const EmbeddedMesh& mesh, const Matern& matern) {
  using enum NoiseChoice::Kind;
  if (choice.kind == kRanked)
    return ranked_layout(choice.haar_level, bounding_box(mesh.domain.vertices), matern);
  const HaarKind kind = choice.kind == kTotalDegreeNonstandard ? HaarKind::kNonstandard : HaarKind::kStandard;
  return total_degree_layout(HaarBasis(matern.dimension, choice.haar_level, kind),
                             bounding_box(mesh.box.vertices));
}

}  // namespace

NoiseChoice choose_noise(const NoiseOptions& options, int dimension, LevelKey key, const MeshSize& fine,
                         int degree, bool modal) {
  using enum NoiseChoice::Kind;
  const std::vector<int>& given = options.haar_levels;
  const auto given_or = [&](int chosen) {
    return given.empty() ? chosen : given[std::min<std::size_t>(std::max(key.level, 0), given.size() - 1)];
  };
  const int matching = matching_level(dimension, fine);
  if (options.basis == NoiseBasis::kHaar) return {kTotalDegree, given_or(matching)};
  if (options.basis == NoiseBasis::kHaarNonstandard) return {kTotalDegreeNonstandard, given_or(matching)};
  if (modal) return {kModal, -1};
  // One level below the mesh, since a Haar mesh as fine as the mesh would multiply the normals.
  return {kRanked, given_or(std::clamp(matching - 1, 0, kFinestDefaultHaarLevel[dimension - 1])),
          degree == 1 && (fine.nested || !key.coupled)};
}

std::unique_ptr<WhiteNoise> make_noise(const NoiseChoice& choice, const EmbeddedSpace& fine,
                                       const EmbeddedSpace* coarse, const Matern& matern) {
  HaarLayout layout = make_layout(choice, *fine.mesh, matern);
  if (choice.cellwise) {
    return std::make_unique<CellwiseNoise>(
        fine.mesh->box, coarse == nullptr ? std::span<const Edge>() : fine.mesh->parents, std::move(layout));
  }
  return std::make_unique<SupermeshNoise>(fine.box, coarse == nullptr ? nullptr : &coarse->box,
                                          std::move(layout));
}

}  // namespace mlqmc::inline problems
