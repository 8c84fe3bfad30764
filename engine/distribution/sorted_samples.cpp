#include "engine/distribution/sorted_samples.hpp"

#include <algorithm>
#include <array>

namespace mlqmc::engine {
namespace {

/// A value is an atom if it occurs this often.
constexpr std::size_t kAtomRepeats = 3;
/// Of the histogram that shows whether the density is smooth.
constexpr std::size_t kCurvatureBins = 8;

}  // namespace

SortedSamples::SortedSamples(std::span<const double> values, const StatisticParameters& parameters)
    : parameters_(parameters), values_(values.begin(), values.end()) {
  std::ranges::sort(values_);
  for (std::size_t k = 0; k + kAtomRepeats <= values_.size(); ++k) {
    const bool is_first = k == 0 || values_[k - 1] != values_[k];
    if (is_first && values_[k + kAtomRepeats - 1] == values_[k]) atoms_.push_back(values_[k]);
  }
}

std::span<const double> SortedSamples::between(double low, double high) const {
  return {std::ranges::lower_bound(values_, low), std::ranges::lower_bound(values_, high)};
}

double SortedSamples::quantile(double share) const {
  return values_[static_cast<std::size_t>(std::clamp(std::ceil(share * count()), 1.0, count())) - 1];
}

double SortedSamples::share_below(const Threshold& threshold) const {
  const auto end = std::ranges::partition_point(values_, [&](double y) { return threshold.bare(y) > 0; });
  return static_cast<double>(end - values_.begin()) / count();
}

double SortedSamples::smoothed_share_below(const Threshold& threshold) const {
  double change = 0;
  for (const double y : between(threshold.at - threshold.bandwidth, threshold.at + threshold.bandwidth))
    change += threshold.smoothed(y) - threshold.bare(y);
  return share_below(threshold) + change / count();
}

double SortedSamples::share_near(const Threshold& threshold) const {
  return share_below({threshold.at + threshold.bandwidth}) -
         share_below({threshold.at - threshold.bandwidth});
}

bool SortedSamples::surrounds(double at) const {
  return count() * std::min(share_below({at, 0, true}), 1 - share_below({at})) >=
         parameters_.fewest_on_each_side;
}

double SortedSamples::distance_to_atom(double at, double within) const {
  const double least_share = parameters_.atom_share * share_near({at, within});
  double distance = within;
  for (auto atom = std::ranges::lower_bound(atoms_, at - within);
       atom != atoms_.end() && *atom < at + distance; ++atom) {
    if (share_below({*atom, 0, true}) - share_below({*atom}) >= least_share)
      distance = std::min(distance, std::abs(*atom - at));
  }
  return distance;
}

bool SortedSamples::is_smooth(double at, double bandwidth) const {
  const double width = 2 * bandwidth / kCurvatureBins;
  std::array<double, kCurvatureBins> counts{};
  for (std::size_t bin = 0; bin < counts.size(); ++bin) {
    const double low = at - bandwidth + static_cast<double>(bin) * width;
    counts[bin] = static_cast<double>(between(low, low + width).size());
  }
  for (std::size_t bin = 1; bin + 1 < counts.size(); ++bin) {
    const double sides = counts[bin - 1] + counts[bin + 1];
    const double allowed = parameters_.curvature * (sides + 2 * counts[bin]) +
                           parameters_.curvature_errors * std::sqrt(sides + 4 * counts[bin]);
    if (std::abs(sides - 2 * counts[bin]) > allowed) return false;
  }
  return true;
}

double SortedSamples::bandwidth_at(double at) const {
  if (!surrounds(at)) return 0;
  const double share = (share_below({at}) + share_below({at, 0, true})) / 2;
  const auto at_odds = [&](double factor) { return quantile(factor * share / (factor * share + 1 - share)); };
  const double widest =
      std::min(at - at_odds(1 / parameters_.odds_factor), at_odds(parameters_.odds_factor) - at);
  const double least_share = parameters_.fewest_errors_within * std::sqrt(share * (1 - share) / count());
  double bandwidth = distance_to_atom(at, std::max(widest, 0.0));
  while (share_near({at, bandwidth}) > least_share) {
    if (is_smooth(at, bandwidth)) return bandwidth;
    bandwidth /= 2;
  }
  return 0;
}

}  // namespace mlqmc::engine
