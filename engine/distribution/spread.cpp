#include "engine/distribution/spread.hpp"

#include "engine/statistics/output_moments.hpp"

namespace mlqmc::engine {
namespace {

struct UnseenTailParameters {
  /// Below this kurtosis, a tail index says more about the bulk of the samples than about their tail.
  double kurtosis = 30;
  /// Above this one, an index from 1/2 on is believed, and the variance may then be infinite.
  double kurtosis_if_infinite = 100;
  /// Otherwise, the largest ξ beyond the samples. A lognormal's falls as it goes out, so the samples' own is
  /// too large.
  double largest_index = 1.0 / 3;
};
constexpr UnseenTailParameters kUnseenTail;

std::vector<double> squared_deviations(std::span<const double> values, double mean) {
  std::vector<double> squares(values.size());
  std::ranges::transform(values, squares.begin(), [&](double y) { return square(y - mean); });
  return squares;
}

/// The summary of ψ over all of a level's samples, as far as their moments and the kept ones show it.
OutputSummary variance_term(const OutputSummary& own, const LevelSummary& level, const KeptSamples& kept) {
  OutputMoments moments;
  for (std::size_t step = 0; step < kept.steps.size(); ++step) {
    kept.for_each_run(step, [&](const SampleRun& run) {
      moments.add(run.with(squared_deviations(run.fine, own.fine.mean),
                           squared_deviations(run.coarse, own.coarse.mean)));
    });
  }
  OutputSummary psi = moments.summary(kept.size(), level.key.coupled);
  psi.fine.mean = own.fine.variance();
  psi.term.mean = own.fine.variance() - own.coarse.variance();
  // Quasi-random points are taken to gain no more than they did on the kept samples.
  const double seen = psi.term.sample_variance;
  const double share = seen > 0 ? psi.term.estimator_variance * kept.size().count() / seen : 1;
  // The fourth moment has the outliers that were not kept.
  psi.term.sample_variance = std::fmax(seen, (own.term.kurtosis - 1) * square(own.term.sample_variance));
  // A sample variance has the factor n / (n − 1), which is too large for quasi-random samples.
  const double n = level.size.count();
  psi.term.estimator_variance = share * psi.term.sample_variance / n + square(psi.term.mean / n);
  for (double& difference : psi.term.block_differences) difference *= kept.size().count() / n;
  psi.tail = {2 * own.tail.index, square(own.tail.threshold), own.tail.count};
  return psi;
}

/// What a Pareto tail with the index ξ adds to the variance beyond the x that one of n samples exceeds:
/// x² / n × 2ξ / (1 − 2ξ). Most runs see none of it.
double unseen_variance(const OutputSummary& first, SampleSize size) {
  if (!(first.term.kurtosis > kUnseenTail.kurtosis && first.tail.index > 0)) return 0;
  if (first.term.kurtosis > kUnseenTail.kurtosis_if_infinite && 2 * first.tail.index >= 1) return HUGE_VAL;
  const double outermost = first.tail.threshold * std::pow(first.tail.count, first.tail.index);
  const double index = std::min(first.tail.index, kUnseenTail.largest_index);
  return square(outermost) / size.count() * 2 * index / (1 - 2 * index);
}

}  // namespace

Spread estimate_spread(std::span<const LevelSummary> levels, std::size_t output,
                       std::span<const KeptSamples* const> kept, Assumptions assumed, const Estimate& mean) {
  if (std::isinf(mean.unresolved)) return {};
  if (std::ranges::any_of(kept, [](const KeptSamples* own) { return own->steps.empty(); }))
    return {mean.output_variance > 0 ? mean.output_variance : kUnknown};
  std::vector<LevelSummary> terms;
  for (std::size_t k = 0; k < levels.size(); ++k)
    terms.push_back(
        {levels[k].key, levels[k].size, {variance_term(levels[k].outputs[output], levels[k], *kept[k])}});
  const double shift = assumed.unresolved.at(std::sqrt(square(mean.mean) + mean.output_variance));
  assumed.unresolved = {mean.output_variance > 0 ? change_of_variance(mean.output_variance, shift) : 0};
  const LevelSummary& first = levels[levels_in_use(levels).front()];
  terms.back().outputs[0].remainder.approximation = unseen_variance(first.outputs[output], first.size);
  // Squares always have few large values, and no sample is taken on their account.
  assumed.parameters.variance.fewest_events = 0;
  const Estimate variance = estimate_output(terms, 0, assumed);
  if (!(variance.rmse() <= variance.mean)) return {};
  const auto root = [](double value) { return std::sqrt(std::max(value, 0.0)); };
  const auto error_of_root = [&](double error) { return error > 0 ? error / (2 * root(variance.mean)) : 0; };
  const auto [low, high] = variance.interval();
  return {variance.mean,
          error_of_root(variance.rmse()),
          error_of_root(variance.bias_size()),
          {root(low), root(high)}};
}

}  // namespace mlqmc::engine
