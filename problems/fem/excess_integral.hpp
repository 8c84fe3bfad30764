#pragma once

#include "common/expression/expression.hpp"
#include "problems/fem/interval_expression.hpp"

namespace mlqmc::inline problems {

/// An expression's values and bounds. It serves one thread.
struct BoundedExpression {
  explicit BoundedExpression(const std::string& text) : value(text), bounds(text) {}

  Expression value;
  IntervalExpression bounds;
};

/// A range of values; empty until it includes one.
struct ValueRange {
  double low = kInfinity;
  double high = -kInfinity;

  void include(const ValueRange& other) { *this = {std::min(low, other.low), std::max(high, other.high)}; }
  /// How far a value lies outside it; 0 for one that is no number.
  [[nodiscard]] double excess(double value) const { return std::max({0.0, low - value, value - high}); }
  [[nodiscard]] double most_excess(const Enclosure& f) const {
    return std::max(excess(f.low), excess(f.high));
  }
};

struct ExcessIntegral {
  double integral = 0;
  Point peak{};            ///< Where the largest excess was met.
  std::size_t bounds = 0;  ///< How many were computed, as a measure of the work.
};

/// Estimates ∫ allowed.excess(f) over a simplex, however small the set on which it is not 0. It bisects the
/// parts whose bounds leave the range. If they are many, as along a thin strip, it keeps a weighted random
/// sample of them, with a fixed seed. An integral below `negligible` may be returned as 0.
ExcessIntegral integrate_excess(BoundedExpression& f, const Simplex& simplex, const ValueRange& allowed,
                                double negligible);

}  // namespace mlqmc::inline problems
