#include "engine/distribution/telescoped_distribution.hpp"

#include <algorithm>
#include <numeric>

#include "engine/statistics/level_summary.hpp"

namespace mlqmc::engine {
namespace {

/// The search for a smoothed quantile ends within this share of the bandwidth.
constexpr double kQuantileBracket = 1e-6;
/// Sums of shares may miss 0 or 1 by this much,
constexpr double kShareRoundOff = 1e-12;
/// but that must stay this small a part of a rare share.
constexpr double kRoundOffInRareShare = 1e-5;

}  // namespace

double TelescopedDistribution::share_below(const Threshold& threshold) const {
  double share = first().share_below(threshold);
  for (const SortedLevel* level : std::span(levels_).subspan(1))
    share += level->fine.smoothed_share_below(threshold) - level->coarse.smoothed_share_below(threshold);
  return share;
}

double TelescopedDistribution::quantile(double share, double bandwidth) const {
  double low = first().values().front();
  double high = low;
  for (const SortedLevel* level : levels_) {
    for (const SortedSamples* half : {&level->fine, &level->coarse}) {
      if (half->values().empty()) continue;
      low = std::min(low, half->values().front());
      high = std::max(high, half->values().back());
    }
  }
  const double rarity = std::min(share, 1 - share);
  const double round_off = rarity > kShareRoundOff
                               ? std::clamp(kRoundOffInRareShare * rarity, kRoundOff, kShareRoundOff)
                               : kShareRoundOff;
  const double wanted = std::clamp(share, 2 * round_off, 1.0) - round_off;
  const auto reaches = [&](double at) { return share_below({at, bandwidth, true}) >= wanted; };
  if (reaches(low)) return low;
  // Bisection, down to neighbouring doubles. 0 is tried first, since those are so dense around it.
  for (double middle = low < 0 && high > 0 ? 0 : std::midpoint(low, high);
       low < middle && middle < high && high - low > kQuantileBracket * bandwidth;
       middle = std::midpoint(low, high))
    (reaches(middle) ? high : low) = middle;
  return high;
}

}  // namespace mlqmc::engine
