#include "engine/distribution/sorted_samples.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <ranges>

namespace mlqmc::engine {
namespace {

/// A value is an atom if it occurs this often.
constexpr std::size_t kAtomRepeats = 3;
/// Of the histogram that shows whether the density is smooth.
constexpr std::size_t kCurvatureBins = 8;

/// For weights whose mean is 1. The sums run from both ends, so that neither tail's are lost in round-off.
std::vector<double> sums_before(std::span<const double> weights) {
  const auto total = static_cast<double>(weights.size());
  std::vector<double> sums(weights.size() + 1);
  std::partial_sum(weights.begin(), weights.end(), sums.begin() + 1);
  double after = 0;
  for (std::size_t k = weights.size(); k > 0 && after < total / 2; after += weights[--k])
    sums[k] = total - after;
  return sums;
}

}  // namespace

SortedSamples::SortedSamples(std::span<const double> values, std::span<const double> weights,
                             const StatisticParameters& parameters)
    : parameters_(parameters), values_(values.begin(), values.end()) {
  if (const double total = std::accumulate(weights.begin(), weights.end(), 0.0); total > 0) {
    std::vector<std::pair<double, double>> pairs;
    for (std::size_t k = 0; k < values.size(); ++k)
      pairs.emplace_back(values[k], weights[k] / total * count());
    std::ranges::sort(pairs);
    std::ranges::copy(std::views::keys(pairs), values_.begin());
    std::ranges::copy(std::views::values(pairs), std::back_inserter(weights_));
    weights_before_ = sums_before(weights_);
  } else {
    std::ranges::sort(values_);
  }
  for (std::size_t k = 0; k + kAtomRepeats <= values_.size(); ++k) {
    const bool is_first = k == 0 || values_[k - 1] != values_[k];
    if (is_first && values_[k + kAtomRepeats - 1] == values_[k]) atoms_.push_back(values_[k]);
  }
}

std::size_t SortedSamples::rank(const Threshold& threshold) const {
  return std::ranges::partition_point(values_, [&](double y) { return threshold.bare(y) > 0; }) -
         values_.begin();
}

double SortedSamples::typical_weight(std::size_t first, std::size_t last) const {
  if (!has_weights()) return 1;
  const std::span own = std::span(weights_).subspan(first, last - first);
  const double sum = std::accumulate(own.begin(), own.end(), 0.0);
  return sum > 0 ? std::inner_product(own.begin(), own.end(), own.begin(), 0.0) / sum : 1;
}

double SortedSamples::weight_beyond(double at) const {
  const std::size_t size = values_.size();
  const std::size_t fewest = std::min(size, static_cast<std::size_t>(parameters_.fewest_on_each_side));
  const std::size_t below = rank({at});
  const std::size_t up_to = rank({at, 0, true});
  // An atom at `at` belongs to the likelier side.
  return weight_before(below) + weight_before(up_to) < count()
             ? typical_weight(0, std::max(below, fewest))
             : typical_weight(std::min(up_to, size - fewest), size);
}

double SortedSamples::quantile(double share) const {
  const double place = has_weights()
                           ? static_cast<double>(std::ranges::lower_bound(weights_before_, share * count()) -
                                                 weights_before_.begin())
                           : std::ceil(share * count());
  return values_[static_cast<std::size_t>(std::clamp(place, 1.0, count())) - 1];
}

double SortedSamples::share_below(const Threshold& threshold) const {
  return weight_before(rank(threshold)) / count();
}

double SortedSamples::smoothed_share_below(const Threshold& threshold) const {
  double change = 0;
  const std::size_t end = rank({threshold.at + threshold.bandwidth});
  for (std::size_t k = rank({threshold.at - threshold.bandwidth}); k < end; ++k)
    change +=
        (has_weights() ? weights_[k] : 1) * (threshold.smoothed(values_[k]) - threshold.bare(values_[k]));
  return share_below(threshold) + change / count();
}

double SortedSamples::share_near(const Threshold& threshold) const {
  return share_below({threshold.at + threshold.bandwidth}) -
         share_below({threshold.at - threshold.bandwidth});
}

bool SortedSamples::surrounds(double at) const {
  if (has_weights())
    return static_cast<double>(std::min(rank({at, 0, true}), values_.size() - rank({at}))) >=
           parameters_.fewest_on_each_side;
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
    counts[bin] = weight_before(rank({low + width})) - weight_before(rank({low}));
  }
  const double unit = typical_weight(rank({at - bandwidth}), rank({at + bandwidth}));
  for (std::size_t bin = 1; bin + 1 < counts.size(); ++bin) {
    const double sides = counts[bin - 1] + counts[bin + 1];
    const double allowed = parameters_.curvature * (sides + 2 * counts[bin]) +
                           parameters_.curvature_errors * std::sqrt(unit * (sides + 4 * counts[bin]));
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
  const double unit =
      share < 0.5 ? typical_weight(0, rank({at})) : typical_weight(rank({at}), values_.size());
  const double least_share =
      parameters_.fewest_errors_within * std::sqrt(unit * share * (1 - share) / count());
  double bandwidth = distance_to_atom(at, std::max(widest, 0.0));
  while (share_near({at, bandwidth}) > least_share) {
    if (is_smooth(at, bandwidth)) return bandwidth;
    bandwidth /= 2;
  }
  return 0;
}

}  // namespace mlqmc::engine
