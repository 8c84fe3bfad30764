#include "problems/fem/recombination.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace mlqmc::inline problems {
namespace {

/// A row that keeps less than this share of its length depends on the earlier ones.
constexpr double kIndependentShare = 1e-11;

double length_of(std::span<const double> row) {
  return std::sqrt(std::inner_product(row.begin(), row.end(), row.begin(), 0.0));
}

/// Gram and Schmidt's step against orthonormal rows. Done twice, it is accurate.
void orthogonalize(std::span<double> row, std::span<const double> basis) {
  for (int pass = 0; pass < 2; ++pass) {
    for (std::size_t first = 0; first < basis.size(); first += row.size()) {
      const double along = std::inner_product(row.begin(), row.end(), &basis[first], 0.0);
      for (std::size_t k = 0; k < row.size(); ++k) row[k] -= along * basis[first + k];
    }
  }
}

}  // namespace

void Recombination::find_dependence() {
  const std::size_t count = kept_.size();
  basis_.assign(count, 1 / std::sqrt(static_cast<double>(count)));
  direction_.resize(count);
  for (std::size_t feature = 0; feature < size_; ++feature) {
    for (std::size_t k = 0; k < count; ++k) direction_[k] = features_[k * size_ + feature];
    const double before = length_of(direction_);
    orthogonalize(direction_, basis_);
    const double after = length_of(direction_);
    if (!(after > kIndependentShare * before)) continue;
    for (const double entry : direction_) basis_.push_back(entry / after);
  }
  // The unit vector that the rows cover least has the largest part outside their span.
  std::ranges::fill(direction_, 0);
  for (std::size_t k = 0; k < basis_.size(); ++k) direction_[k % count] += basis_[k] * basis_[k];
  const auto least = std::ranges::min_element(direction_);
  std::ranges::fill(direction_, 0);
  *least = 1;
  orthogonalize(direction_, basis_);
}

void Recombination::add(std::size_t label, double weight, std::span<const double> features) {
  for (std::size_t k = 0; k < kept_.size(); ++k) {
    if (!std::ranges::equal(features, std::span(features_).subspan(k * size_, size_))) continue;
    kept_[k].weight += weight;
    return;
  }
  kept_.push_back({label, weight});
  features_.insert(features_.end(), features.begin(), features.end());
  if (kept_.size() <= size_ + 1) return;

  find_dependence();
  std::size_t dropped = 0;
  double step = HUGE_VAL;
  for (std::size_t k = 0; k < kept_.size(); ++k) {
    if (!(direction_[k] > 0 && kept_[k].weight < step * direction_[k])) continue;
    step = kept_[k].weight / direction_[k];
    dropped = k;
  }
  for (std::size_t k = 0; k < kept_.size(); ++k)
    kept_[k].weight = std::max(kept_[k].weight - step * direction_[k], 0.0);
  kept_.erase(kept_.begin() + static_cast<std::ptrdiff_t>(dropped));
  const auto first = features_.begin() + static_cast<std::ptrdiff_t>(dropped * size_);
  features_.erase(first, first + static_cast<std::ptrdiff_t>(size_));
}

}  // namespace mlqmc::inline problems
