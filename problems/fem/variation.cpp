#include "problems/fem/variation.hpp"

namespace mlqmc::inline problems {
namespace {

/// As shares of the function's range: the mean departure in a cell, and the largest on a facet.
constexpr double kMostMeanDeparture = 0.1;
constexpr double kMostDeparture = 0.02;
/// A range below this share of the values is round-off.
constexpr double kRangeRoundOff = 1e-10;
/// Points are tried this far from the centroid towards a corner. No lattice has that fraction.
constexpr double kTowardsCorner = 0.382;

double range_of(std::span<const double> values) {
  const auto [least, most] = std::ranges::minmax(values);
  return most - least + kRangeRoundOff * std::max(std::abs(least), std::abs(most));
}

}  // namespace

bool varies_within_cells(const SpatialFunction& function, const Mesh& mesh) {
  const auto is_number = [](const SpatialFunction::Piece& piece) {
    return std::holds_alternative<double>(piece.formula);
  };
  if (std::ranges::all_of(function.pieces(), is_number)) return false;
  const std::vector<double> values = function.at(mesh, 2 * mesh.cell_count(), [&](Index k) {
    const Index cell = k / 2;
    const Point centroid = mesh.cell_centroid(cell);
    const Point& corner = mesh.vertices[mesh.cell(cell)[cell % mesh.corners()]];
    return CellPoint{cell, centroid + (k % 2) * kTowardsCorner * (corner - centroid)};
  });
  double departures = 0;
  for (std::size_t k = 0; k < values.size(); k += 2) departures += std::abs(values[k + 1] - values[k]);
  return departures > kMostMeanDeparture * range_of(values) * static_cast<double>(mesh.cell_count());
}

bool varies_between_vertices(const SpatialFunction& function, const Mesh& mesh,
                             std::span<const Facet> facets) {
  if (function.constant() || facets.empty()) return false;
  const std::size_t corners = mesh.corners() - 1;
  // For each facet: its corners, its centroid, and a point between that and its first corner.
  std::vector<Point> points;
  for (const Facet& facet : facets) {
    const Simplex simplex = mesh.simplex(std::span(facet).first(corners));
    points.insert(points.end(), simplex.corners.begin(), simplex.corners.begin() + mesh.dimension);
    points.push_back(simplex.centroid());
    points.push_back(simplex.centroid() + kTowardsCorner * (simplex.corners[0] - simplex.centroid()));
  }
  const std::vector<double> values =
      function.at(mesh, points.size(), [&](Index k) { return CellPoint{0, points[k]}; });
  const double allowed = kMostDeparture * range_of(values);
  for (std::size_t first = 0; first < values.size(); first += corners + 2) {
    const auto own = std::span(values).subspan(first, corners + 2);
    const double mean = std::reduce(own.begin(), own.end() - 2) / static_cast<double>(corners);
    if (std::abs(own[corners] - mean) > allowed ||
        std::abs(own.back() - std::lerp(mean, own[0], kTowardsCorner)) > allowed)
      return true;
  }
  return false;
}

}  // namespace mlqmc::inline problems
