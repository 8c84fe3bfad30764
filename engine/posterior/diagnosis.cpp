#include "engine/posterior/diagnosis.hpp"

#include <fmt/format.h>

#include <boost/math/special_functions/gamma.hpp>
#include <numeric>

namespace mlqmc::engine {
namespace {

struct DiagnosisParameters {
  /// A χ² that is less likely than the first ends a run, and than the second gets a warning.
  double impossible = 1e-6;
  double doubtful = 1e-3;
  /// The weights are judged from this many samples on.
  double fewest_samples = 256;
  double least_share = 0.05;
  /// Beyond this, the error falls too slowly to be estimated (Vehtari, Simpson, Gelman, Yao and Gabry, J.
  /// Mach. Learn. Res. 25, 2024). The samples must show that by this many standard errors.
  double largest_tail_index = 0.7;
  double tail_errors = 2;
  /// So many roots may fail, and this share of the samples besides.
  double failures = 2;
  double failure_share = 0.005;
  /// A message names this many measurements, if their residuals are at least this share of the largest.
  std::size_t named = 3;
  double named_share = 0.5;
};
constexpr DiagnosisParameters kDiagnosis;

std::string worst_measurements(const Conditioning& conditioning, const LevelFit& fit) {
  std::vector<std::size_t> order(fit.residuals.size());
  std::iota(order.begin(), order.end(), 0);
  const auto size = [&](std::size_t k) { return std::abs(fit.residuals[k]); };
  std::ranges::stable_sort(order, std::greater(), size);
  std::vector<std::string> parts;
  for (const std::size_t k : std::span(order).first(std::min(order.size(), kDiagnosis.named))) {
    if (size(k) < kDiagnosis.named_share * size(order[0])) break;
    const Measurement& measurement = conditioning.measurements[k];
    parts.push_back(fmt::format("\"{}\" = {:.7g} ({:.1f} standard deviations too {})", measurement.output,
                                measurement.value, size(k), fit.residuals[k] < 0 ? "high" : "low"));
  }
  return fmt::format("The {} worst {} {}.",
                     parts.size() > 1 ? "measurements that fit" : "measurement that fits",
                     parts.size() > 1 ? "are" : "is", fmt::join(parts, ", "));
}

std::string chi_squared_text(const LevelFit& fit) {
  return fmt::format("chi-squared is {:.1f}, where about {} is expected", fit.chi_squared,
                     fit.residuals.size());
}

constexpr const char* kMisfitRemedy =
    "Check the values and their units, or give errors that include the model's own, or widen the inputs' "
    "distributions.";
constexpr const char* kCollapseRemedy =
    "The model is too far from linear over the posterior. Narrow the inputs' distributions, or give errors "
    "that include the model's own.";

}  // namespace

double p_value(const LevelFit& fit) {
  if (!std::isfinite(fit.chi_squared)) return 0;
  return boost::math::gamma_q(static_cast<double>(fit.residuals.size()) / 2, fit.chi_squared / 2);
}

bool is_impossible(const LevelFit& fit) { return p_value(fit) < kDiagnosis.impossible; }

DegenerateLevel impossible_measurements(const Conditioning& conditioning, int level, const LevelFit& fit) {
  return {level,
          fmt::format("The model cannot give the measurements: on level {}, {}. {} {}", level,
                      chi_squared_text(fit), worst_measurements(conditioning, fit), kMisfitRemedy),
          fit.chi_squared};
}

DegenerateLevel second_mode(const Conditioning& conditioning, int level, const LevelFit& fit, double odds) {
  return {level, fmt::format("The measurements have a second explanation: on level {} the posterior has "
                             "another part, about {:.2g} times as "
                             "likely, which the samples would miss. {} Add a measurement that tells the two "
                             "apart, or narrow the inputs' "
                             "distributions to one of them.",
                             level, odds, worst_measurements(conditioning, fit))};
}

void require_sound_weights(const Conditioning& conditioning, const LevelSummary& level) {
  const WeightSummary& weights = level.weights;
  const double n = level.size.count();
  const auto refuse = [&](const std::string& cause, const char* remedy) {
    const auto fit = conditioning.fits.find(level.key);
    throw DegenerateLevel(
        level.key.level,
        fmt::format("{} {} {}", cause,
                    fit == conditioning.fits.end() ? "" : worst_measurements(conditioning, fit->second),
                    remedy));
  };
  if (weights.failures > kDiagnosis.failures + kDiagnosis.failure_share * n || weights.failures == n) {
    refuse(
        fmt::format(
            "Roots fail: on level {}, {:.0f} of {:.0f} samples could not be moved to fit the measurements.",
            level.key.level, weights.failures, n),
        "The measured outputs must be smooth in the inputs, and computed or printed far more precisely than "
        "their errors.");
  }
  if (n < kDiagnosis.fewest_samples) return;
  if (!(weights.effective_share >= kDiagnosis.least_share)) {
    refuse(fmt::format("The weights degenerate: on level {}, {:.0f} samples are worth {:.1f}.",
                       level.key.level, n, n * weights.effective_share),
           kCollapseRemedy);
  }
  // Those of a mixture are bounded, however they spread.
  const bool is_mixture = std::ranges::any_of(
      conditioning.fits, [](const auto& entry) { return entry.second.mixture_samples > 0; });
  if (!is_mixture && weights.tail.index * (1 - kDiagnosis.tail_errors / std::sqrt(weights.tail.count)) >
                         kDiagnosis.largest_tail_index) {
    refuse(fmt::format("The weights degenerate: on level {}, their tail has the Pareto index {:.2f}.",
                       level.key.level, weights.tail.index),
           kCollapseRemedy);
  }
}

std::vector<std::string> fit_warnings(const Conditioning& conditioning, std::span<const LevelSummary> levels,
                                      int first_level) {
  std::vector<std::string> warnings;
  if (const int lowest = levels.front().key.level; lowest > std::max(first_level, 0))
    warnings.push_back(fmt::format(
        "The levels below {} were dropped, since they could not be fitted to the measurements.", lowest));
  const auto fit = conditioning.fits.find(levels.back().key);
  if (fit != conditioning.fits.end() && p_value(fit->second) < kDiagnosis.doubtful) {
    warnings.push_back(fmt::format("The model fits the measurements poorly: {}. {} {}",
                                   chi_squared_text(fit->second),
                                   worst_measurements(conditioning, fit->second), kMisfitRemedy));
  }
  for (const std::size_t k : levels_in_use(levels)) {
    const LevelSummary& level = levels[k];
    if (level.weights.failures == 0) continue;
    warnings.push_back(
        fmt::format("On level {}, {:.0f} of {} samples could not be moved to fit the measurements. The error "
                    "bar does not allow for that share.",
                    level.key.level, level.weights.failures, level.size.samples()));
  }
  return warnings;
}

}  // namespace mlqmc::engine
