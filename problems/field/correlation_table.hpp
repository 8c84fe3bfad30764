#pragma once

#include <span>
#include <vector>

#include "problems/field/covariance.hpp"
#include "sampling/pack.hpp"

namespace mlqmc::inline problems {

/// The Matérn correlation to about 1e-14, many times faster than through its Bessel function: a Chebyshev
/// series on each quarter of each octave of (κ r)².
class CorrelationTable {
 public:
  explicit CorrelationTable(const Matern& matern);

  /// The coordinates in which the distance is κ r.
  [[nodiscard]] Point scaled(const Point& offset) const {
    return {dot(map_[0], offset), dot(map_[1], offset), dot(map_[2], offset)};
  }

  /// Replaces each (κ r)² by the correlation C(r).
  void operator()(std::span<double> values) const;

 private:
  static constexpr std::size_t kTerms = 12;
  /// The recurrence is a chain of dependent steps, so this many values take it side by side.
  static constexpr std::size_t kWidth = 8;
  using Values = PackOf<double, kWidth>;

  /// The series at some (κ r)² within the table's range.
  [[nodiscard]] Values sum_series(const Values& squared) const;

  Matern matern_;
  std::array<Point, 3> map_;
  std::vector<std::array<double, kTerms>> series_;
};

}  // namespace mlqmc::inline problems
