#include "problems/field/transform/local_law.hpp"

#include <numeric>

namespace mlqmc::inline problems {
namespace {

/// The rule has so many equal intervals on each side of the mean, up to this score.
constexpr int kLawIntervals = 56;
constexpr double kLawReach = 7;
/// It has further ones around each jump, one deviation of r wide.
constexpr int kIntervalsBesideJump = 6;
/// Gauss and Legendre's three points on [0, 1].
constexpr std::array<std::pair<double, double>, 3> kLegendreRule{
    {{0.1127016653792583, 5 / 18.0}, {0.5, 8 / 18.0}, {0.8872983346207417, 5 / 18.0}}};
/// Of the logarithm, which ends within 1e-7 of its first range.
constexpr int kMixtureBisections = 24;

}  // namespace

LocalLaw::LocalLaw(const TransformFormula& formula, std::span<const double> terms, double mean,
                   double deviation, double share)
    : rest_(deviation * std::sqrt(std::clamp(share, 0.0, 1.0))) {
  std::ranges::transform(terms, std::back_inserter(transform_.terms), Pack::filled);
  transform_.set(formula);
  const double resolved = deviation * std::sqrt(std::clamp(1 - share, 0.0, 1.0));
  const std::vector<double> ends = interval_ends(mean, resolved);
  for (std::size_t k = 1; k < ends.size(); ++k) {
    for (const auto& [position, weight] : kLegendreRule) {
      const double z = std::lerp(ends[k - 1], ends[k], position);
      nodes_.push_back(mean + resolved * z);
      weights_.push_back(weight * (ends[k] - ends[k - 1]) * std::exp(-z * z / 2));
    }
  }
  const double total = std::accumulate(weights_.begin(), weights_.end(), 0.0);
  for (double& weight : weights_) weight /= total;
}

std::vector<double> LocalLaw::interval_ends(double mean, double resolved) const {
  if (resolved == 0) return {-1, 1};
  std::vector<double> ends;
  for (int k = -kLawIntervals; k <= kLawIntervals; ++k) ends.push_back(kLawReach * k / kLawIntervals);
  for (const Pack& jump : transform_.jumps) {
    for (int k = -kIntervalsBesideJump; k <= kIntervalsBesideJump; ++k)
      ends.push_back(std::clamp((jump[0] + k * rest_ - mean) / resolved, -kLawReach, kLawReach));
  }
  std::ranges::sort(ends);
  ends.erase(std::ranges::unique(ends).begin(), ends.end());
  return ends;
}

std::vector<double> LocalLaw::averages(Average kind, double depolarization) {
  std::vector<Pack> packs(ceil_div(nodes_.size(), kLanes), Pack::filled(nodes_[0]));
  for (std::size_t k = 0; k < nodes_.size(); ++k) packs[k / kLanes][k % kLanes] = nodes_[k];
  const std::vector deviations(packs.size(), rest_);
  const std::vector depolarizations(packs.size(), depolarization);
  average_over_normals(transform_, kind, {deviations.data(), nullptr, depolarizations.data()}, packs);
  std::vector<double> values(nodes_.size());
  for (std::size_t k = 0; k < nodes_.size(); ++k) {
    values[k] = packs[k / kLanes][k % kLanes];
    // The transform may be undefined far out, where no sample comes.
    if (!std::isnormal(values[k])) weights_[k] = 0;
  }
  return values;
}

double LocalLaw::mean_of(const std::function<double(std::size_t)>& value) const {
  double sum = 0;
  for (std::size_t k = 0; k < weights_.size(); ++k) sum += weights_[k] > 0 ? weights_[k] * value(k) : 0;
  return sum;
}

double LocalLaw::moment(std::span<const double> values, int power) const {
  return mean_of([&](std::size_t k) { return std::pow(values[k], power); });
}

double LocalLaw::self_consistent(std::span<const double> values, double depolarization) const {
  double low = 1 / moment(values, -1);
  double high = moment(values, 1);
  for (int step = 0; step < kMixtureBisections; ++step) {
    const double a = std::sqrt(low * high);
    const double residual =
        mean_of([&](std::size_t k) { return (values[k] - a) / std::lerp(a, values[k], depolarization); });
    (residual > 0 ? low : high) = a;
  }
  return std::sqrt(low * high);
}

}  // namespace mlqmc::inline problems
