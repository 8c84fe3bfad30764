#include "problems/field/conditioning.hpp"

#include <algorithm>

#include "problems/linalg/csr_matrix.hpp"
#include "problems/linalg/panel_cholesky.hpp"
#include "problems/linalg/transposes.hpp"
#include "sampling/pack_conversion.hpp"

namespace mlqmc::inline problems {
namespace {

/// The nodes of one task: enough to outweigh the cost of starting it.
constexpr std::size_t kBlockRows = 256;
/// Up to so many observations Eigen's factor is quick enough, and earlier runs keep their bits.
constexpr std::size_t kMostForEigen = 1000;

std::vector<Pack> in_all_lanes(std::span<const double> x) {
  std::vector<Pack> packs(x.size());
  std::ranges::transform(x, packs.begin(), Pack::filled);
  return packs;
}

}  // namespace

Kriging::Kriging(const Matern& matern, std::span<const Observation> observations) : table_(matern) {
  for (const Observation& observation : observations) {
    points_.push_back(observation.point);
    scaled_.push_back(table_.scaled(observation.point - points_[0]));
    values_.push_back(observation.value);
    deviations_.push_back(observation.deviation);
  }
  const std::size_t n = points_.size();
  DenseMatrix covariance{n, std::vector<double>(n * n)};
  for (std::size_t k = 0; k < n; ++k) {
    correlations(points_[k], std::span(covariance.values).subspan(k * n, n));
    covariance.values[k * n + k] += deviations_[k] * deviations_[k] + kKrigingJitter;
  }
  if (std::ranges::max(deviations_) == 0) deviations_.clear();
  const DenseMatrix inverse =
      n <= kMostForEigen ? inverse_cholesky_factor(covariance) : inverse_factor_by_panels(covariance);
  precisions_.resize(n);
  for (std::size_t k = 0; k < n; ++k) {
    for (std::size_t row = k; row < n; ++row) precisions_[k] += inverse(row, k) * inverse(row, k);
  }
  append_panels({n, n, 1}, inverse, forward_);
  append_panels(
      {n, n, 1}, [&](std::size_t row, std::size_t column) { return inverse(n - 1 - column, n - 1 - row); },
      backward_);
}

void Kriging::correlations(const Point& point, std::span<double> out) const {
  const Point own = table_.scaled(point - points_[0]);
  std::ranges::transform(scaled_, out.begin(),
                         [&](const Point& other) { return dot(own - other, own - other); });
  table_(out.first(scaled_.size()));
}

void Kriging::correlations(const Point& place, const std::array<Pack, 3>& shrinkage,
                           std::span<Pack> out) const {
  for (std::size_t k = 0; k < out.size(); ++k) {
    Pack squared{};
    for (int axis = 0; axis < 3; ++axis)
      squared += std::pow(place[axis] - scaled_[k][axis], 2) * shrinkage[axis];
    std::array<double, kLanes> values{};
    std::ranges::copy(squared.lanes, values.begin());
    table_(values);
    std::ranges::copy(values, std::begin(out[k].lanes));
  }
}

std::vector<Pack> Kriging::solve(std::span<const Pack> x) const {
  const std::size_t n = points_.size();
  std::vector<Index> reversed = identity_order(n);
  std::ranges::reverse(reversed);
  std::vector<Pack> half(n);
  std::vector<Pack> result(n);
  add_panel_product({n, n, 1}, forward_.data(), x.data(), reversed.data(), half.data());
  add_panel_product({n, n, 1}, backward_.data(), half.data(), reversed.data(), result.data());
  return result;
}

std::vector<double> Kriging::solve(std::span<const double> x) const {
  return lane_of(solve(in_all_lanes(x)), 0);
}

double Kriging::variance_at(const Point& point) const {
  std::vector<double> c(points_.size());
  correlations(point, c);
  const std::vector<double> weights = solve(c);
  double variance = 1;
  for (std::size_t k = 0; k < c.size(); ++k) variance -= c[k] * weights[k];
  return std::max(variance, 0.0);
}

Conditioning::Conditioning(const Kriging& kriging, std::size_t nodes,
                           const std::function<Point(Index)>& node_at)
    : kriging_(&kriging), blocks_(ceil_div(nodes, kBlockRows)), block_rows_(identity_order(kBlockRows)) {
  const std::size_t n = kriging.points().size();
  for_each_range(nodes, kBlockRows, [&](std::size_t first, std::size_t last) {
    std::vector<double> rows(kPanelRows * n);
    std::vector<double>& panels = blocks_[first / kBlockRows];
    panels.reserve(kBlockRows * n);
    for (std::size_t dof = first; dof < last; dof += kPanelRows) {
      const std::size_t count = std::min(kPanelRows, last - dof);
      for (std::size_t k = 0; k < count; ++k)
        kriging.correlations(node_at(dof + k), std::span(rows).subspan(k * n, n));
      append_panels(
          {count, n, n}, [&](std::size_t row, std::size_t column) { return rows[row * n + column]; }, panels);
    }
  });
  std::vector<Pack> mean(nodes);
  add_correlated(kriging.solve(in_all_lanes(kriging.values())), mean);
  mean_ = lane_of(mean, 0);
}

void Conditioning::add_correlated(std::span<const Pack> weights, std::span<Pack> field) const {
  for_each_range(field.size(), kBlockRows, [&](std::size_t first, std::size_t last) {
    add_panel_product({last - first, weights.size(), weights.size()}, blocks_[first / kBlockRows].data(),
                      weights.data(), block_rows_.data(), &field[first]);
  });
}

void Conditioning::update(std::span<Pack> observed, std::span<const Pack> errors,
                          std::span<Pack> field) const {
  for (std::size_t k = 0; k < errors.size(); ++k) observed[k] += kriging_->deviations()[k] * errors[k];
  for (Pack& value : observed) value = -1 * value;
  add_correlated(kriging_->solve(observed), field);
}

std::vector<Pack> Conditioning::transpose(std::span<const Pack> field, std::span<Pack> errors) const {
  const std::size_t n = kriging_->points().size();
  std::vector<Pack> observed(n);
  for (std::size_t first = 0; first < field.size(); first += kBlockRows) {
    add_transposed_panel_product({std::min(kBlockRows, field.size() - first), n, n},
                                 blocks_[first / kBlockRows].data(), &field[first], block_rows_.data(),
                                 observed.data());
  }
  observed = kriging_->solve(observed);
  for (Pack& value : observed) value = -1 * value;
  for (std::size_t k = 0; k < errors.size(); ++k) errors[k] += kriging_->deviations()[k] * observed[k];
  return observed;
}

}  // namespace mlqmc::inline problems
