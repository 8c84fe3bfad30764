#include "engine/statistics/weight_summary.hpp"

#include <algorithm>

namespace mlqmc::engine {
namespace {

/// Hill's estimator, from the min(n / 5, 3 √n) largest weights as in Vehtari, Simpson, Gelman, Yao and Gabry,
/// J. Mach. Learn. Res. 25 (2024).
ParetoTail tail_of_weights(std::span<const double> weights) {
  const auto n = static_cast<double>(weights.size());
  const auto count = static_cast<std::size_t>(std::min(n / 5, 3 * std::sqrt(n)));
  if (count == 0) return {};
  std::vector<double> largest(count + 1);
  std::ranges::partial_sort_copy(weights, largest, std::greater());
  if (!(largest.back() > 0)) return {};
  double sum = 0;
  for (const double weight : largest) sum += std::log(weight / largest.back());
  return {sum / static_cast<double>(count), largest.back(), static_cast<double>(count)};
}

}  // namespace

WeightSummary summarize_weights(const OutputMoments& weights, const OutputMoments& failures, SampleSize size,
                                const SampleRun& first) {
  WeightSummary summary{.effective_share = 1};
  const double n = size.count();
  const auto add_half = [&](Moments OutputMoments::* half, std::span<const double> kept) {
    if ((weights.*half).by_randomization.empty()) return;
    const SampleSummary own = (weights.*half).statistic(size);
    const double mean_square = square(own.mean) + own.sample_variance * (n - 1) / n;
    summary.effective_share =
        std::min(summary.effective_share, mean_square > 0 ? square(own.mean) / mean_square : 0);
    summary.failures = std::max(summary.failures, std::round(n * (failures.*half).statistic(size).mean));
    if (const ParetoTail tail = tail_of_weights(kept); !(tail.index <= summary.tail.index))
      summary.tail = tail;
  };
  add_half(&OutputMoments::fine, first.fine);
  add_half(&OutputMoments::coarse, first.coarse);
  return summary;
}

}  // namespace mlqmc::engine
