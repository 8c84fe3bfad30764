#pragma once

#include <vector>

#include "problems/field/covariance.hpp"

namespace mlqmc {

/// The Matérn correlation to about 1e-14, many times faster than through its Bessel function: a Chebyshev
/// series on each quarter of each octave of (κ r)².
class CorrelationTable {
 public:
  explicit CorrelationTable(const Matern& matern);

  /// The coordinates in which the distance is κ r.
  [[nodiscard]] Point scaled(const Point& offset) const {
    return {dot(map_[0], offset), dot(map_[1], offset), dot(map_[2], offset)};
  }

  /// The correlation C(r), given (κ r)².
  double operator()(double squared) const;

 private:
  static constexpr std::size_t kTerms = 12;

  Matern matern_;
  std::array<Point, 3> map_;
  std::vector<std::array<double, kTerms>> series_;
};

}  // namespace mlqmc
