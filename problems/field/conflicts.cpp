#include "problems/field/conflicts.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace mlqmc::inline problems {
namespace {

/// In a residual's own standard deviations. Among 5,000 observations of the field, the chance of one is 0.3%.
constexpr double kImprobableResidual = 5;
/// How far the swing must exceed the residual, in the field's standard deviations.
constexpr double kLeastOvershoot = 1;
/// Each candidate takes a solve with C, so only the most improbable are followed up.
constexpr std::size_t kMostCandidates = 32;
/// The swing is sought at distances that grow by this factor, until the correlation has fallen to the next.
constexpr double kProbeGrowth = 1.3;
constexpr double kLeastProbeCorrelation = 0.05;

/// C⁻¹ for the observations that remain. Removing i subtracts w wᵀ / w_i from it, where w is its column i.
class RemainingObservations {
 public:
  explicit RemainingObservations(const Kriging& kriging)
      : kriging_(&kriging),
        solved_(kriging.solve(kriging.values())),
        precisions_(kriging.precisions().begin(), kriging.precisions().end()),
        removed_(solved_.size()) {}

  [[nodiscard]] double residual(std::size_t i) const { return solved_[i] / precisions_[i]; }
  /// The size of the residual in its own standard deviations.
  [[nodiscard]] double score(std::size_t i) const {
    return removed_[i] || precisions_[i] <= 0 ? 0 : std::abs(solved_[i]) / std::sqrt(precisions_[i]);
  }

  [[nodiscard]] std::size_t most_improbable() const {
    std::size_t worst = 0;
    for (std::size_t i = 1; i < solved_.size(); ++i) worst = score(i) > score(worst) ? i : worst;
    return worst;
  }

  /// An observation at the very same point is no neighbour, as it gives no direction.
  [[nodiscard]] std::size_t most_correlated(std::size_t i) const {
    const std::span<const Point> points = kriging_->points();
    std::vector<double> c(points.size());
    kriging_->correlations(points[i], c);
    for (std::size_t k = 0; k < c.size(); ++k) c[k] = removed_[k] || points[k] == points[i] ? -1 : c[k];
    return std::ranges::max_element(c) - c.begin();
  }

  /// Returns the column w that it had.
  std::vector<double> remove(std::size_t i) {
    std::vector<double> w(solved_.size());
    w[i] = 1;
    w = kriging_->solve(w);
    for (const auto& [j, earlier] : columns_) {
      for (std::size_t k = 0; k < w.size(); ++k) w[k] -= earlier[k] * earlier[i] / earlier[j];
    }
    const double own_residual = residual(i);
    for (std::size_t k = 0; k < w.size(); ++k) {
      solved_[k] -= w[k] * own_residual;
      precisions_[k] -= w[k] * w[k] / w[i];
    }
    removed_[i] = true;
    columns_.emplace_back(i, w);
    return w;
  }

 private:
  const Kriging* kriging_;
  std::vector<double> solved_;  ///< C⁻¹ y
  std::vector<double> precisions_;
  std::vector<bool> removed_;
  std::vector<std::pair<std::size_t, std::vector<double>>> columns_;
};

/// The largest |λ_i(x)| = |wᵀ c(x)| on the line through observation i and its neighbour.
double largest_weight(const Kriging& kriging, std::span<const double> w, std::size_t i,
                      std::size_t neighbour) {
  const Point& origin = kriging.points()[i];
  const Point step = origin - kriging.points()[neighbour];
  std::vector<double> c(w.size(), 1);
  double largest = 0;
  for (double steps = 0.5; norm(step) > 0 && c[i] > kLeastProbeCorrelation; steps *= kProbeGrowth) {
    for (const double side : {-steps, steps}) {
      kriging.correlations(origin + side * step, c);
      largest = std::max(largest, std::abs(std::inner_product(c.begin(), c.end(), w.begin(), 0.0)));
    }
  }
  return largest;
}

}  // namespace

std::vector<ObservationConflict> find_conflicts(const Kriging& kriging) {
  RemainingObservations remaining(kriging);
  std::vector<ObservationConflict> conflicts;
  for (std::size_t count = 0; count < kMostCandidates; ++count) {
    const std::size_t i = remaining.most_improbable();
    if (remaining.score(i) <= kImprobableResidual) break;
    const std::size_t neighbour = remaining.most_correlated(i);
    const double residual = remaining.residual(i);
    const double swing = std::abs(residual) * largest_weight(kriging, remaining.remove(i), i, neighbour);
    if (swing > std::abs(residual) + kLeastOvershoot) conflicts.push_back({i, neighbour, residual, swing});
  }
  std::ranges::stable_sort(conflicts, std::greater(), &ObservationConflict::swing);
  return conflicts;
}

}  // namespace mlqmc::inline problems
