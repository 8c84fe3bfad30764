#include "problems/fem/hidden_variation.hpp"

namespace mlqmc::inline problems {
namespace {

/// In all cells together, unless there are more cells; and the most for each piece of data.
constexpr std::size_t kHiddenSites = 100'000;
constexpr std::size_t kSitesPerPiece = 16;
/// Each site looks between this share of half a cell and all of it away, so that no period of the data hides.
constexpr double kLeastProbeReach = 0.6;

}  // namespace

HiddenVariation::HiddenVariation(const SpatialFunction& function, bool logarithm, const Mesh& mesh,
                                 std::span<const Index> facets)
    : mesh_(&mesh), logarithm_(logarithm), expressions_(function.pieces().size()) {
  for (std::size_t k = 0; k < expressions_.size(); ++k) {
    if (function.names_arrays(k))
      expressions_[k].emplace(function.path(), function.text(k), function.variables(), mesh);
    moves_coordinates_.push_back(expressions_[k] && expressions_[k]->compares_with_coordinates());
  }
  const std::size_t corners = mesh.dimension;
  const std::size_t count = facets.empty() ? mesh.cell_count() : facets.size() / corners;
  const std::vector<Index> piece_of = function.pieces_by_cell(mesh);
  for (Index k = 0; k < count; ++k) {
    const Index piece = piece_of.empty() ? 0 : piece_of[k];
    if (!expressions_[piece]) continue;
    std::size_t sites = (kHiddenSites + count - 1) / count;
    if (facets.empty()) {
      const std::size_t pieces = expressions_[piece]->unequal_pieces(k);
      if (!moves_coordinates_[piece]) sites = std::min(sites, kSitesPerPiece * pieces);
    }
    add_sites(piece,
              facets.empty() ? mesh.cell_simplex(k) : mesh.simplex(facets.subspan(k * corners, corners)),
              sites, 1 / static_cast<double>(count));
  }
}

void HiddenVariation::add_sites(Index piece, Simplex simplex, std::size_t count, double share) {
  for (Point& corner : simplex.corners) corner = mesh_->frame.to_user(corner);
  const auto uniform = [&] { return std::ldexp(static_cast<double>(random_() >> 11) + 0.5, -53); };
  for (std::size_t k = 0; k < count; ++k) {
    // Exponential deviates over their sum are uniform on a simplex.
    Barycentric weights{};
    double sum = 0;
    for (int j = 0; j <= simplex.dimension; ++j) sum += weights[j] = -std::log(uniform());
    for (double& weight : weights) weight /= sum;
    Site site{piece, simplex.at(weights),
              std::lerp(kLeastProbeReach, 1, uniform()) / 2 * simplex.bounds().extent(),
              share / static_cast<double>(count)};
    site.value = value(site, site.point);
    if (!std::isfinite(site.value)) continue;
    low_ = std::min(low_, site.value);
    high_ = std::max(high_, site.value);
    sites_.push_back(site);
  }
}

double HiddenVariation::value(const Site& site, const Point& point) {
  const double own =
      expressions_[site.piece]->value(point, moves_coordinates_[site.piece] ? point : site.point);
  return logarithm_ ? std::log(own) : own;
}

std::vector<HiddenVariation::Excess> HiddenVariation::excesses(double scale) {
  std::vector<Excess> found;
  for (const Site& site : sites_) {
    double most = 0;
    for (int axis = 0; axis < 3; ++axis) {
      Point step{};
      step[axis] = scale * site.reach[axis];
      if (step[axis] == 0) continue;
      // A side without data leaves the other, so that a skin at the data's edge counts too.
      const double before = value(site, site.point - step);
      const double after = value(site, site.point + step);
      most = std::fmax(
          most, std::fmax(std::fmin(before, after) - site.value, site.value - std::fmax(before, after)));
    }
    if (most > 0 && std::isfinite(most)) found.push_back({most, site.share, site.point});
  }
  return found;
}

}  // namespace mlqmc::inline problems
