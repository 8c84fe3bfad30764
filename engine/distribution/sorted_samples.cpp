#include "engine/distribution/sorted_samples.hpp"

#include <algorithm>
#include <array>

namespace mlqmc {
namespace {

struct BandwidthParameters {
  /// The bandwidth starts as the nearer of the two points at which the odds F / (1 − F) have changed by this
  /// factor. That is one standard deviation at the centre of a normal distribution, and less in its tails.
  double odds_factor = 5;
  /// It needs this many values on each side,
  double fewest_on_each_side = 4;
  /// and within it this many standard errors of the count below it, or else it lies in a gap.
  double fewest_errors_within = 2;
  /// A value is an atom if it occurs this often.
  std::size_t atom_repeats = 3;
  /// An atom ends the bandwidth if it has this share of the values within. Rounded outputs have many lesser
  /// ones.
  double atom_share = 0.01;
  /// The density is smooth if no second difference of its histogram exceeds this share of the counts, beyond
  /// this many standard errors. The histogram has this many bins.
  double curvature = 0.25;
  double curvature_errors = 4;
  std::size_t bins = 8;
};
constexpr BandwidthParameters kBandwidth;

}  // namespace

SortedSamples::SortedSamples(std::span<const double> values) : values_(values.begin(), values.end()) {
  std::ranges::sort(values_);
  for (std::size_t k = 0; k + kBandwidth.atom_repeats <= values_.size(); ++k) {
    const bool is_first = k == 0 || values_[k - 1] != values_[k];
    if (is_first && values_[k + kBandwidth.atom_repeats - 1] == values_[k]) atoms_.push_back(values_[k]);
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
         kBandwidth.fewest_on_each_side;
}

double SortedSamples::distance_to_atom(double at, double within) const {
  const double least_share = kBandwidth.atom_share * share_near({at, within});
  double distance = within;
  for (auto atom = std::ranges::lower_bound(atoms_, at - within);
       atom != atoms_.end() && *atom < at + distance; ++atom) {
    if (share_below({*atom, 0, true}) - share_below({*atom}) >= least_share)
      distance = std::min(distance, std::abs(*atom - at));
  }
  return distance;
}

bool SortedSamples::is_smooth(double at, double bandwidth) const {
  const double width = 2 * bandwidth / kBandwidth.bins;
  std::array<double, kBandwidth.bins> counts{};
  for (std::size_t bin = 0; bin < counts.size(); ++bin) {
    const double low = at - bandwidth + static_cast<double>(bin) * width;
    counts[bin] = static_cast<double>(between(low, low + width).size());
  }
  for (std::size_t bin = 1; bin + 1 < counts.size(); ++bin) {
    const double sides = counts[bin - 1] + counts[bin + 1];
    const double allowed = kBandwidth.curvature * (sides + 2 * counts[bin]) +
                           kBandwidth.curvature_errors * std::sqrt(sides + 4 * counts[bin]);
    if (std::abs(sides - 2 * counts[bin]) > allowed) return false;
  }
  return true;
}

double SortedSamples::bandwidth_at(double at) const {
  if (!surrounds(at)) return 0;
  const double share = (share_below({at}) + share_below({at, 0, true})) / 2;
  const auto at_odds = [&](double factor) { return quantile(factor * share / (factor * share + 1 - share)); };
  const double widest =
      std::min(at - at_odds(1 / kBandwidth.odds_factor), at_odds(kBandwidth.odds_factor) - at);
  const double least_share = kBandwidth.fewest_errors_within * std::sqrt(share * (1 - share) / count());
  double bandwidth = distance_to_atom(at, std::max(widest, 0.0));
  while (share_near({at, bandwidth}) > least_share) {
    if (is_smooth(at, bandwidth)) return bandwidth;
    bandwidth /= 2;
  }
  return 0;
}

}  // namespace mlqmc
