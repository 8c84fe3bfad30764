#include "problems/fem/fitting/corners.hpp"

#include <set>

#include "geometry/mesh/projection.hpp"

namespace mlqmc::inline problems {
namespace {

/// Surfaces that meet at a smaller angle are the same one, written twice.
constexpr double kLeastAngle = 1e-3;

/// Whether a place where these pieces meet is singular. On a curved piece, it is known only up to `slack`.
bool is_corner(const Cutter& cutter, std::span<const Index> pieces, const Point& point, double slack) {
  std::vector<Point> normals;
  bool jumps = false;
  const bool is_curved = std::ranges::any_of(
      pieces, [&](Index k) { return !cutter.pieces()[k].interface->surface().is_planar; });
  for (const Index k : pieces) {
    const auto& [interface, branches] = cutter.pieces()[k];
    const PiecewiseExpression::Surface& surface = interface->surface();
    if (interface->source().role == FittedExpression::Role::kLoad || !surface.shapes_jump() ||
        !interface->matters_near(point, is_curved ? slack : 2 * interface->tolerance()))
      continue;
    if (interface->source().on_facets && surface.is_jump) return true;
    jumps = jumps || surface.is_jump;
    const Point gradient = interface->gradient(point, branches, slack);
    normals.push_back(1 / norm(gradient) * gradient);
  }
  return jumps && std::ranges::any_of(normals, [&](const Point& normal) {
           return norm(cross(normal, normals[0])) > kLeastAngle;
         });
}

}  // namespace

std::vector<SizeZone> corner_zones(const SplitMesh& mesh, const Cutter& cutter, const CellSizes& sizes,
                                   const FittingParameters& parameters) {
  std::vector<SizeZone> zones;
  const Mesh& given = mesh.given();
  const auto add_if_corner = [&](Index cell, std::span<const Index> ends, std::span<const Index> pieces) {
    const Simplex corner = given.simplex(ends);
    const double size = std::min(diameter(given.cell_simplex(mesh.cells().origin(cell))),
                                 sizes.at(given.simplex(mesh.cells()[cell])));
    if (!is_corner(cutter, pieces, corner.centroid(), parameters.most_curvature * size)) return;
    const double radius = parameters.grading_radius[given.dimension - 2] * size;
    const Point reach{radius, radius, radius};
    zones.push_back({{corner.bounds().min - reach, corner.bounds().max + reach}, size, corner, radius});
  };
  const auto& on_pieces = cutter.pieces_by_vertex();
  for (const auto& [vertex, pieces] : on_pieces) {
    if (given.dimension == 2) add_if_corner(mesh.cells().star(vertex)[0], {&vertex, 1}, pieces);
    if (given.dimension < 3) continue;
    std::set<Index> met;
    for (const Index cell : mesh.cells().star(vertex)) {
      for (const Index other : mesh.cells()[cell]) {
        if (other >= vertex || !on_pieces.contains(other) || !met.insert(other).second) continue;
        std::vector<Index> common;
        std::ranges::set_intersection(pieces, on_pieces.at(other), std::back_inserter(common));
        add_if_corner(cell, std::array{vertex, other}, common);
      }
    }
  }
  return zones;
}

}  // namespace mlqmc::inline problems
