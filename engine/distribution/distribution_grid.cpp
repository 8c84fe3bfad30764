#include "engine/distribution/distribution_grid.hpp"

#include <numeric>

namespace mlqmc {
namespace {

/// The quantiles of the grid on each side of the median.
constexpr int kGridPointsPerSide = 20;
/// The outermost leave this probability beyond them, or one sample.
constexpr double kGridTail = 1e-3;
/// How far a sample may move on one level, in root mean square differences.
constexpr double kGridWindow = 3;

/// The means and their variances, from the sums over each randomization. Monte Carlo has only one, and then
/// gets the variance 0.
GridTerms over_randomizations(const std::vector<std::vector<double>>& sums, SampleSize size) {
  const auto count = static_cast<double>(size.randomizations);
  GridTerms terms;
  for (std::size_t j = 0; j < sums[0].size(); ++j) {
    double mean = 0;
    double scatter = 0;
    for (const std::vector<double>& own : sums) mean += own[j] / size.count();
    for (const std::vector<double>& own : sums)
      scatter += square(own[j] / static_cast<double>(size.points) - mean);
    terms.means.push_back(mean);
    terms.variances.push_back(count > 1 ? scatter / (count * (count - 1)) : 0);
  }
  return terms;
}

template <class Visit>
void for_each_kept_run(const KeptSamples& kept, const Visit& visit) {
  for (std::size_t step = 0; step < kept.steps.size(); ++step) kept.for_each_run(step, visit);
}

}  // namespace

DistributionGrid::DistributionGrid(const SortedSamples& first) : first_(&first) {
  const double reach = std::log(std::min(1 / kGridTail, first.count()));
  for (int k = -kGridPointsPerSide; k <= kGridPointsPerSide; ++k) {
    const double at = first.quantile(1 / (1 + std::exp(-reach * k / kGridPointsPerSide)));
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
  const SampleSize size = kept.size();
  std::vector<std::vector<double>> sums(size.randomizations, std::vector<double>(points_.size() + 1));
  for_each_kept_run(kept, [&](const SampleRun& run) {
    for (const double y : run.fine)
      ++sums[run.randomization][std::ranges::lower_bound(points_, y) - points_.begin()];
  });
  for (std::vector<double>& counts : sums) {
    counts.pop_back();
    std::partial_sum(counts.begin(), counts.end(), counts.begin());
  }
  GridTerms terms = over_randomizations(sums, size);
  for (std::size_t j = 0; j < points_.size(); ++j) {
    if (size.randomizations == 1) terms.variances[j] = terms.means[j] * (1 - terms.means[j]) / size.count();
    // All randomizations may agree on a count by chance.
    terms.variances[j] += 2 / square(size.count());
  }
  return terms;
}

GridTerms DistributionGrid::coupled_terms(const KeptSamples& kept, double fine_shift, double coarse_shift,
                                          std::span<const double> density) const {
  const SampleSize size = kept.size();
  std::vector<std::vector<double>> sums(size.randomizations, std::vector<double>(points_.size()));
  std::vector<double> squares(points_.size());
  double differences = 0;  // E Δy²
  for_each_kept_run(kept, [&](const SampleRun& run) {
    for (std::size_t k = 0; k < run.fine.size(); ++k) {
      const double fine = run.fine[k] + fine_shift;
      const double coarse = run.coarse[k] + coarse_shift;
      differences += square(fine - coarse) / size.count();
      for (std::size_t j = 0; j < points_.size(); ++j) {
        const Threshold threshold{points_[j], bandwidths_[j], true};
        const double term = threshold.smoothed(fine) - threshold.smoothed(coarse);
        sums[run.randomization][j] += term;
        squares[j] += square(term);
      }
    }
  });
  GridTerms terms = over_randomizations(sums, size);
  for (std::size_t j = 0; j < points_.size(); ++j) {
    if (size.randomizations == 1) terms.variances[j] = squares[j] / square(size.count());
    // Few samples may all miss a threshold. A term's variance is about f |Δy| if it is bare, and
    // f Δy² ∫K² / δ if it is smoothed.
    const double typical = std::sqrt(differences);
    // The level may be wider than the first, so f is at least that one's mean density nearby.
    const double window = kGridWindow * typical;
    const double nearby = window > 0 ? first_->share_near({points_[j], window}) / (2 * window) : 0;
    const double likely =
        std::max(density[j], nearby) * typical * std::fmin(1, kKernelRoughness * typical / bandwidths_[j]);
    terms.variances[j] = std::max(terms.variances[j], likely / size.count());
  }
  return terms;
}

}  // namespace mlqmc
