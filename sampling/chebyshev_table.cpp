#include "sampling/chebyshev_table.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace mlqmc::inline sampling {

ChebyshevTable::ChebyshevTable(std::function<double(double)> function, double low, double high)
    : function_(std::move(function)), low_(low), width_((high - low) / kIntervals) {
  for (std::size_t interval = 0; interval < kIntervals; ++interval) series_.push_back(interpolate(interval));
}

std::optional<ChebyshevTable::Series> ChebyshevTable::interpolate(std::size_t interval) const {
  Series series{};
  for (std::size_t point = 0; point < kTerms; ++point) {
    const double angle = std::numbers::pi * (point + 0.5) / kTerms;
    const double value = function_(low_ + width_ * (interval + (1 + std::cos(angle)) / 2));
    if (!std::isfinite(value)) return std::nullopt;
    for (std::size_t k = 0; k < kTerms; ++k) series[k] += (k == 0 ? 1 : 2) * value * std::cos(k * angle);
  }
  for (double& coefficient : series) coefficient /= kTerms;
  const double last = std::abs(series[kTerms - 1]) + std::abs(series[kTerms - 2]);
  if (last > kTolerance * std::max(1.0, std::abs(series[0]))) return std::nullopt;
  return series;
}

double ChebyshevTable::operator()(double x) const {
  const double place = (x - low_) / width_;
  if (!(place >= 0 && place < kIntervals)) return function_(x);
  const auto interval = static_cast<std::size_t>(place);
  if (!series_[interval]) return function_(x);

  // Clenshaw's recurrence.
  const Series& series = *series_[interval];
  const double t = 2 * (place - interval) - 1;
  double next = 0;
  double after_next = 0;
  for (std::size_t k = kTerms - 1; k > 0; --k)
    after_next = std::exchange(next, series[k] - after_next + 2 * t * next);
  return series[0] - after_next + t * next;
}

}  // namespace mlqmc::inline sampling
