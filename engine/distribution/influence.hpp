// The running sums of a statistic's ψ's on one level.
#pragma once

#include "engine/distribution/kept_samples.hpp"
#include "engine/distribution/threshold.hpp"
#include "engine/statistics/output_moments.hpp"

namespace mlqmc::engine {

/// The point at which a statistic's ψ's are taken. One that needs a single number t has it in `upper`.
struct Influence {
  Threshold lower{-std::numeric_limits<double>::infinity(), 0, true};
  Threshold upper;
  /// Of a smooth function: a centre for each output, and the derivative by each argument.
  std::vector<double> centres;
  std::vector<double> derivatives;

  bool operator==(const Influence&) const = default;
};

/// Sums of the difference of a level's halves. With weights they are kept apart, to be normalized.
struct TermSum {
  double sum = 0;
  double coarse = 0;

  /// Adds sample k of the run, with these values of its halves. `difference` is theirs.
  void add(const SampleRun& run, std::size_t k, std::array<double, 2> halves, double difference) {
    sum += run.fine_weights.empty() ? difference : run.fine_weights[k] * halves[0];
    if (!run.coarse_weights.empty()) coarse += run.coarse_weights[k] * halves[1];
  }
};

/// One level's running sums for a statistic. They lag behind the level's other sums after ψ has changed.
struct InfluenceSums {
  Influence influence;
  std::uint64_t fitted_at = 0;  ///< The samples of all levels when ψ was last judged.
  SampleSize size;              ///< Of the finished steps in the sums.
  std::uint64_t count = 0;      ///< Of all samples in them.
  /// Of 1[lower < y < upper]. Its term is smoothed on a coupled level, and its halves are not.
  OutputMoments indicator;
  OutputMoments value;                 ///< Of a continuous ψ.
  std::vector<OutputMoments> further;  ///< Of any further ψ's.
  TermSum density;                     ///< Of the terms of Threshold::kernel at `upper`.
  TermSum widening;  ///< Of what twice the bandwidths would add to the terms of `indicator`.

  /// Statistic::add gets at most this many samples at once.
  static constexpr std::size_t kLongestRun = 256;

  /// `outputs` has the same samples of each output that the statistic reads.
  void add(const StatisticRequest& request, std::span<const SampleRun> outputs);
  /// Records that the samples so far are those of a level with this size.
  void finish_step(SampleSize reached, bool coupled);

  /// The mean of `density` or `widening`.
  [[nodiscard]] double mean_of(const TermSum& term) const;

  /// For Statistic::add.
  void add_indicator(const SampleRun& run);
  /// Likewise, for a ψ of one output.
  template <class Psi>
  void add_value(const Psi& psi, const SampleRun& run) {
    std::array<double, kLongestRun> fine;
    std::array<double, kLongestRun> coarse;
    for (std::size_t k = 0; k < run.fine.size(); ++k) fine[k] = psi(run.fine[k]);
    for (std::size_t k = 0; k < run.coarse.size(); ++k) coarse[k] = psi(run.coarse[k]);
    value.add(run.with(fine, coarse));
  }
};

/// The sums over the samples that a level has kept of all the statistic's outputs. `kept` is by output.
InfluenceSums sum_kept_samples(const StatisticRequest& request, const Influence& influence,
                               std::span<const KeptSamples> kept);

}  // namespace mlqmc::engine
