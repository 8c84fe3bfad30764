#include "engine/distribution/distribution_grid.hpp"

#include <algorithm>

#include "engine/statistics/level_variance.hpp"
#include "engine/statistics/output_moments.hpp"

namespace mlqmc::engine {
namespace {

struct GridParameters {
  /// The quantiles of the grid on each side of the median.
  int points_per_side = 20;
  /// The outermost leave this probability beyond them, or one sample.
  double tail = 1e-3;
  /// How far a sample may move on one level, in root mean square differences.
  double window = 3;
};
constexpr GridParameters kGrid;

/// The mean of ψ(j, fine, 0) − ψ(j, coarse, 1) over the kept samples, for each of the points j.
template <class Psi>
GridTerms mean_terms(const KeptSamples& kept, std::size_t points, const Psi& psi) {
  GridTerms terms;
  std::vector<double> fine;
  std::vector<double> coarse;
  for (std::size_t j = 0; j < points; ++j) {
    Moments plain;
    WeightedMoments weighted;
    for (std::size_t step = 0; step < kept.steps.size(); ++step) {
      kept.for_each_run(step, [&](const SampleRun& run) {
        fine.resize(run.fine.size());
        coarse.resize(run.coarse.size());
        for (std::size_t k = 0; k < fine.size(); ++k) fine[k] = psi(j, run.fine[k], 0);
        for (std::size_t k = 0; k < coarse.size(); ++k) coarse[k] = psi(j, run.coarse[k], 1);
        if (run.fine_weights.empty()) {
          for (std::size_t k = 0; k < coarse.size(); ++k) fine[k] -= coarse[k];
          plain.add(run.randomization, fine);
        } else {
          weighted.add(run.with(fine, coarse));
        }
      });
    }
    const SampleSummary summary = weighted.empty() ? plain.statistic(kept.size())
                                                   : weighted.summary(kept.size(), !kept.coarse.empty()).term;
    terms.means.push_back(summary.mean);
    terms.variances.push_back(own_variance(summary, kept.size()).variance);
  }
  return terms;
}

}  // namespace

DistributionGrid::DistributionGrid(const SortedSamples& first) : first_(&first) {
  const double reach = std::log(std::min(1 / kGrid.tail, first.effective_count()));
  for (int k = -kGrid.points_per_side; k <= kGrid.points_per_side; ++k) {
    const double at = first.quantile(1 / (1 + std::exp(-reach * k / kGrid.points_per_side)));
    if (!points_.empty() && at == points_.back()) continue;
    const double below = std::nextafter(at, -HUGE_VAL);
    if (std::ranges::binary_search(first.atoms(), at) && (points_.empty() || points_.back() < below)) {
      points_.push_back(below);
      has_atoms_ = true;
    }
    points_.push_back(at);
  }
  for (const double at : points_) {
    bandwidths_.push_back(first.bandwidth_at(at));
    first_shares_.push_back(first.share_below({at, 0, true}));
  }
}

GridTerms DistributionGrid::first_terms(const KeptSamples& kept) const {
  GridTerms terms = mean_terms(
      kept, points_.size(), [&](std::size_t j, double y, int /*half*/) { return y <= points_[j] ? 1 : 0; });
  // All randomizations may agree on a count by chance.
  for (double& variance : terms.variances) variance += 2 / square(first_->effective_count());
  return terms;
}

GridTerms DistributionGrid::coupled_terms(const KeptSamples& kept, double fine_shift, double coarse_shift,
                                          std::span<const double> density) const {
  GridTerms terms = mean_terms(kept, points_.size(), [&](std::size_t j, double y, int half) {
    return Threshold{points_[j], bandwidths_[j], true}.smoothed(y + (half == 0 ? fine_shift : coarse_shift));
  });
  double squares = 0;
  double weights = 0;
  for (std::size_t k = 0; k < kept.size().samples(); ++k) {
    const double weight = kept.fine_weights.empty() ? 1 : kept.fine_weights[k];
    squares += weight * square(kept.fine[k] + fine_shift - (kept.coarse[k] + coarse_shift));
    weights += weight;
  }
  const double typical = std::sqrt(squares / weights);
  const double count = kept.size().count() * (first_->effective_count() / first_->count());
  const double window = kGrid.window * typical;
  for (std::size_t j = 0; j < points_.size(); ++j) {
    // Few samples may all miss a threshold. A term's variance is about f |Δy| if it is bare, and
    // f Δy² ∫K² / δ if it is smoothed.
    // The level may be wider than the first, so f is at least that one's mean density nearby.
    const double nearby = window > 0 ? first_->share_near({points_[j], window}) / (2 * window) : 0;
    const double likely =
        std::max(density[j], nearby) * typical * std::fmin(1, kKernelRoughness * typical / bandwidths_[j]);
    terms.variances[j] = std::max(terms.variances[j], likely / count);
  }
  return terms;
}

}  // namespace mlqmc::engine
