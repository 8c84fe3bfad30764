#pragma once

#include <optional>

#include "geometry/mesh/search.hpp"

namespace mlqmc::inline problems {

/// Where level 0 has smaller cells than its background. Each level has them smaller in the same ratio, so
/// that no cell's error is the same on two levels.
struct SizeZone {
  Box bounds;
  double size;  ///< The largest diameter h.
  /// A point or a segment at which the solution is singular. At the distance r from it, the diameter is
  /// h √(r / R). That keeps the second order of outputs, up to a logarithm, for singularities as strong as
  /// the √r at the tip of a slit (Babuška, Kellogg and Pitkäranta, Numerische Mathematik 33, 1979).
  std::optional<Simplex> corner;
  double radius = 0;  ///< R
};

class CellSizes {
 public:
  explicit CellSizes(std::vector<SizeZone> zones = {});

  [[nodiscard]] bool empty() const { return zones_.empty(); }
  /// The largest diameter on level 0 for a cell in this place; infinite outside the zones.
  [[nodiscard]] double at(const Simplex& cell) const;

 private:
  std::vector<SizeZone> zones_;
  BoxSearch search_;
};

}  // namespace mlqmc::inline problems
