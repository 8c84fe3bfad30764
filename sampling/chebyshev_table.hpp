#pragma once

#include <array>
#include <functional>
#include <optional>
#include <vector>

namespace mlqmc::inline sampling {

/// A quick stand-in for an expensive function f of one variable: on each of several equal intervals, the
/// polynomial Σ c_k T_k that interpolates f at the Chebyshev points. Outside the table, and on an interval
/// whose last coefficients are not negligible, f itself is called.
class ChebyshevTable {
 public:
  ChebyshevTable(std::function<double(double)> function, double low, double high);

  double operator()(double x) const;

 private:
  static constexpr std::size_t kIntervals = 34;
  static constexpr std::size_t kTerms = 18;
  /// For the last two coefficients, relative to the larger of 1 and the first.
  static constexpr double kTolerance = 1e-13;

  using Series = std::array<double, kTerms>;

  [[nodiscard]] std::optional<Series> interpolate(std::size_t interval) const;

  std::function<double(double)> function_;
  double low_;
  double width_;  ///< Of one interval.
  std::vector<std::optional<Series>> series_;
};

}  // namespace mlqmc::inline sampling
