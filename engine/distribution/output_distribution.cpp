#include "engine/distribution/output_distribution.hpp"

#include <numeric>
#include <utility>

#include "engine/distribution/distribution_grid.hpp"
#include "engine/statistics/student.hpp"

namespace mlqmc::engine {
namespace {

constexpr std::array kMainProbabilities{0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99};

struct DistributionParameters {
  /// The first level must have kept this many samples, and this many beyond a quantile.
  double fewest_samples = 32;
  double fewest_beyond = 3;
  /// Neighbouring points err together, so Bonferroni's correction counts only this many.
  double independent_points = 15;
  /// The density at a point is the mean over this many intervals of the grid on each side.
  std::size_t density_reach = 2;
};
constexpr DistributionParameters kDistribution;

/// The probability between neighbouring points over their distance, without the jumps at atoms.
std::vector<double> density_of(std::span<const double> points, std::span<const double> shares) {
  std::vector<double> density;
  for (std::size_t k = 0; k < points.size(); ++k) {
    const std::size_t first = k - std::min(k, kDistribution.density_reach);
    const std::size_t last = std::min(k + kDistribution.density_reach, points.size() - 1);
    double mass = 0;
    for (std::size_t j = first; j < last; ++j)
      mass += std::nextafter(points[j], HUGE_VAL) == points[j + 1] ? 0 : shares[j + 1] - shares[j];
    density.push_back(mass / (points[last] - points[first]));
  }
  return density;
}

/// Sorting a function's values never moves it further from a monotone one (Chernozhukov, Fernández-Val and
/// Galichon, Biometrika 96, 2009).
std::vector<double> rearranged(std::vector<double> shares) {
  for (double& share : shares) share = std::clamp(share, 0.0, 1.0);
  std::ranges::sort(shares);
  return shares;
}

/// Where the line through the points reaches the probability; infinite if that is beyond their ends.
double crossing(std::span<const double> points, std::span<const double> shares, double probability) {
  const std::size_t k = std::ranges::lower_bound(shares, probability) - shares.begin();
  if (k == 0 || k == shares.size()) return k == 0 ? -HUGE_VAL : HUGE_VAL;
  if (std::nextafter(points[k - 1], HUGE_VAL) == points[k]) return points[k];
  return std::lerp(points[k - 1], points[k], (probability - shares[k - 1]) / (shares[k] - shares[k - 1]));
}

double mean_of_kept(std::span<const double> values, std::span<const double> weights) {
  if (weights.empty())
    return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
  return std::inner_product(values.begin(), values.end(), weights.begin(), 0.0) /
         std::accumulate(weights.begin(), weights.end(), 0.0);
}

/// For each level, what makes its fine half's mean that of the finest level. The sum telescopes with any such
/// shifts, and with these the levels overlap even where the bias exceeds the spread.
std::vector<double> mean_shifts(std::span<const KeptSamples* const> kept) {
  std::vector<double> shifts(kept.size());
  for (std::size_t k = kept.size() - 1; k > 0; --k) {
    const SampleRun run = kept[k]->finished();
    shifts[k - 1] =
        shifts[k] + mean_of_kept(run.fine, run.fine_weights) - mean_of_kept(run.coarse, run.coarse_weights);
  }
  return shifts;
}

OutputDistribution of_constant(const Estimate& mean) {
  OutputDistribution result;
  for (const double p : kMainProbabilities) result.quantiles.push_back({p, mean.mean, mean.interval()});
  result.quantile_errors.assign(result.quantiles.size(), mean.rmse());
  return result;
}

/// The map from the finest level's outcomes to the true ones, as far as the mean and the variance show it.
class Correction {
 public:
  /// A correction would part an atom from itself, so with atoms it counts as bias instead.
  Correction(const Estimate& mean, const Spread& spread, bool has_atoms)
      : centre_(mean.mean), shift_(mean.extrapolation), shift_error_(mean.bias_size()) {
    if (spread.bias > 0 && mean.output_variance > 0) {
      stretch_ = std::sqrt(spread.variance / mean.output_variance) - 1;
      stretch_error_ = spread.bias / std::sqrt(mean.output_variance);
    }
    if (!has_atoms) return;
    shift_error_ += std::abs(std::exchange(shift_, 0));
    stretch_error_ += std::abs(std::exchange(stretch_, 0));
  }

  [[nodiscard]] double operator()(double y) const { return y + shift_ + stretch_ * (y + shift_ - centre_); }
  /// Of a corrected value.
  [[nodiscard]] double bias_at(double y) const {
    return shift_error_ + stretch_error_ * std::abs(y - centre_);
  }

 private:
  double centre_;
  double shift_;
  double shift_error_;
  double stretch_ = 0;
  double stretch_error_ = 0;
};

/// The error of `crossing` between two points, from the second divided difference with the next one.
double interpolation_error(std::span<const double> points, std::span<const double> shares,
                           double probability) {
  const std::size_t k = std::ranges::lower_bound(shares, probability) - shares.begin();
  if (std::nextafter(points[k - 1], HUGE_VAL) == points[k]) return 0;
  if (points.size() < 3) return points[k] - points[k - 1];
  const std::size_t middle = std::min(k, points.size() - 2);
  const auto slope = [&](std::size_t j) { return (points[j] - points[j - 1]) / (shares[j] - shares[j - 1]); };
  const double curvature = (slope(middle + 1) - slope(middle)) / (shares[middle + 1] - shares[middle - 1]);
  return std::fmin(std::abs(curvature) * (probability - shares[k - 1]) * (shares[k] - probability),
                   points[k] - points[k - 1]);
}

/// The errors of the shares at each point, but for the correction's.
struct ShareErrors {
  std::vector<double> rmse;
  std::vector<double> radius;  ///< Of the band.
};

void add_main_quantiles(double samples, const ShareErrors& errors, const Correction& correction,
                        OutputDistribution& own) {
  const auto crossing_with = [&](double sign, std::span<const double> change, double p) {
    std::vector<double> shares = own.shares;
    for (std::size_t j = 0; j < shares.size(); ++j) shares[j] += sign * change[j];
    return crossing(own.points, rearranged(std::move(shares)), p);
  };
  for (const double p : kMainProbabilities) {
    const double value = crossing(own.points, own.shares, p);
    if (samples * std::min(p, 1 - p) < kDistribution.fewest_beyond || std::isinf(value)) continue;
    const double bias = correction.bias_at(value) + interpolation_error(own.points, own.shares, p);
    own.quantiles.push_back(
        {p, value, {crossing_with(1, errors.radius, p) - bias, crossing_with(-1, errors.radius, p) + bias}});
    const double sampling =
        std::max(value - crossing_with(1, errors.rmse, p), crossing_with(-1, errors.rmse, p) - value);
    own.quantile_errors.push_back(std::hypot(sampling, bias));
  }
}

SortedSamples sorted_fine_half(const KeptSamples& kept) {
  return SortedSamples(kept.finished().fine, kept.finished().fine_weights);
}

/// Whether the last level has an atom that the first lacks. A grid of the first level cannot place it.
bool has_moving_atom(const KeptSamples& first, const KeptSamples& last) {
  const SortedSamples finest = sorted_fine_half(last);
  return std::ranges::any_of(finest.atoms(),
                             [&](double atom) { return std::ranges::count(first.fine, atom) == 0; });
}

/// `kept` has the samples of each level in use.
OutputDistribution on_grid(std::span<const KeptSamples* const> kept, const Estimate& mean,
                           const Spread& spread) {
  const auto lacks_samples = [](const KeptSamples* level) { return level->steps.empty(); };
  if (std::ranges::any_of(kept, lacks_samples) || kept[0]->size().count() < kDistribution.fewest_samples ||
      std::isinf(mean.unresolved))
    return {};
  const SortedSamples first = sorted_fine_half(*kept[0]);
  if (first.values().front() == first.values().back())
    return spread.variance == 0 ? of_constant(mean) : OutputDistribution{};

  const DistributionGrid grid(first);
  // A shift would part an atom from itself on the other levels.
  const std::vector<double> shifts = grid.has_atoms() ? std::vector<double>(kept.size()) : mean_shifts(kept);
  const std::vector<double> first_density = density_of(grid.points(), grid.first_shares());
  const std::size_t size = grid.points().size();
  std::vector<double> shares(size);
  std::vector<double> variances(size);
  double replicates = HUGE_VAL;
  GridTerms terms;
  for (std::size_t k = 0; k < kept.size(); ++k) {
    terms = k == 0 ? grid.first_terms(*kept[0])
                   : grid.coupled_terms(*kept[k], shifts[k] - shifts[0], shifts[k - 1] - shifts[0],
                                        first_density);
    replicates = std::min(replicates, kept[k]->size().replicates());
    for (std::size_t j = 0; j < size; ++j) {
      shares[j] += terms.means[j];
      variances[j] += terms.variances[j];
    }
  }

  const double factor = student_quantile(replicates - 1 + VarianceParameters().block_weight,
                                         (1 - mean.confidence) / kDistribution.independent_points);
  const Correction correction(mean, spread, grid.has_atoms());
  OutputDistribution result{{}, rearranged(shares)};
  ShareErrors errors;
  for (std::size_t j = 0; j < size; ++j) {
    // Beyond the correction's bias, the shape may change by as much as it did on the last level.
    const double reshaping = mean.bias_size() > 0 && kept.size() > 1 ? std::abs(terms.means[j]) : 0;
    errors.rmse.push_back(std::sqrt(variances[j] + square(reshaping)));
    errors.radius.push_back(factor * std::sqrt(variances[j]) + reshaping);
    result.points.push_back(correction(grid.points()[j] + shifts[0]));
    const double radius = errors.radius[j] + first_density[j] * correction.bias_at(result.points[j]);
    result.lower.push_back(shares[j] - radius);
    result.upper.push_back(shares[j] + radius);
  }
  result.lower = rearranged(result.lower);
  result.upper = rearranged(result.upper);
  result.density = density_of(result.points, result.shares);
  add_main_quantiles(first.effective_count(), errors, correction, result);
  return result;
}

}  // namespace

OutputDistribution estimate_distribution(std::span<const LevelSummary> levels, std::size_t output,
                                         std::span<const KeptSamples* const> kept,
                                         const Assumptions& assumed) {
  const Estimate mean = estimate_output(levels, output, assumed);
  const Spread spread = estimate_spread(levels, output, kept, assumed, mean);
  std::vector<const KeptSamples*> in_use;
  for (const std::size_t k : levels_in_use(levels)) in_use.push_back(kept[k]);
  const bool is_placed = spread.variance == 0 || !has_moving_atom(*kept.front(), *kept.back());
  OutputDistribution result = is_placed ? on_grid(in_use, mean, spread) : OutputDistribution{};
  result.spread = spread;
  return result;
}

}  // namespace mlqmc::engine
