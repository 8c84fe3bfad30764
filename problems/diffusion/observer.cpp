#include "problems/diffusion/observer.hpp"

#include <fmt/core.h>

namespace mlqmc::inline problems {

std::span<const ExteriorFacet> SpaceContext::exterior() const {
  if (known_exterior.empty()) known_exterior = sided_exterior_facets(space->mesh());
  return known_exterior;
}

double FieldContext::unresolved_share(Index cell, const Barycentric& at, const Point& point) const {
  double share = 0;
  if (unresolved == nullptr) return share;
  unresolved->evaluate(cell, cell + 1, {&at, 1}, &share);
  const Kriging* observations =
      formations.empty() ? nullptr : formations[on->formation_of(cell)].observations.get();
  if (observations == nullptr) return share;
  // Near an observation, little variance is left to be unresolved.
  const double left = observations->variance_at(point);
  return std::clamp(share, -left, left);
}

void require_near_mesh(const Location& location, const std::string& output, const char* key) {
  if (location.outside <= kFarthestOutside) return;
  throw std::invalid_argument(fmt::format(
      "problem.outputs.{}.{}: the point is outside the mesh of a finer level; move it inwards", output, key));
}

}  // namespace mlqmc::inline problems
