#include "engine/posterior/level_maps.hpp"

#include <fmt/core.h>

#include "engine/posterior/diagnosis.hpp"

namespace mlqmc::engine {
namespace {

/// They give the predictions before conditioning, and probe what the map misses.
constexpr std::size_t kPriorSamples = 64;
constexpr std::uint64_t kPriorSeed = 4;
/// A missed part that is less likely than this moves a mean by a few thousandths of a standard deviation.
constexpr double kNegligibleOdds = 1e-3;
/// Samples of the prior can serve up to this ratio of the posterior's density to theirs.
constexpr double kLargestPriorRatio = 30;
/// A level takes enough of them to meet the missed part this often, within these bounds.
constexpr double kMeetings = 8;
constexpr std::array kMixtureSamples{256.0, 16384.0};

LevelFit fit_of(const Mode& mode) {
  const Eigen::VectorXd residuals = mode.studentized_residuals();
  return {mode.chi_squared(), {residuals.begin(), residuals.end()}};
}

Mode required_mode(const Residuals& residuals, std::span<const std::size_t> places, Eigen::VectorXd start,
                   int level) {
  Mode mode = find_mode(residuals, places, std::move(start));
  if (std::isfinite(mode.chi_squared())) return mode;
  const std::string& reason = residuals.function().failure();
  throw std::runtime_error(
      fmt::format("the search for the inputs that fit the measurements failed at its start on level {}: {}",
                  level, reason.empty() ? "a measured output is not finite" : reason));
}

void add_prior(const Eigen::ArrayXXd& r, const MeasuredOutputs& measured, LevelFit& fit) {
  for (Eigen::Index k = 0; k < r.rows(); ++k) {
    const double mean = r.row(k).mean();
    fit.prior_means.push_back(measured.values[k] + measured.errors[k] * mean);
    fit.prior_deviations.push_back(measured.errors[k] * std::sqrt((r.row(k) - mean).square().mean()));
  }
}

}  // namespace

LevelMaps::LevelMaps(LevelFunction& function, LevelKey key, const MeasuredOutputs& measured,
                     const Conditioning& conditioning) {
  const Residuals fine(function, measured, false);
  places = fine.important_places();
  std::vector modes{required_mode(fine, places, Eigen::VectorXd::Zero(places.size()), key.level)};
  // Every run has a level that is not coupled, and it is the cheapest.
  if (!key.coupled || is_impossible(fit_of(modes[0]))) modes = find_modes(fine, places, modes[0]);
  fit = fit_of(modes[0]);
  if (is_impossible(fit)) throw impossible_measurements(conditioning, key.level, fit);
  halves.emplace_back(modes[0], places);
  if (key.coupled) {
    const Mode coarse =
        required_mode(Residuals(function, measured, true), places, modes[0].normals, key.level - 1);
    halves.emplace_back(coarse, places, halves[0].rank());
    return;
  }
  const OwnSamples prior(function.info(), kPriorSamples, kPriorSeed);
  const Eigen::MatrixXd r = fine.at(unmoved(prior.batch()));
  add_prior(r, measured, fit);
  const MissedPart missed = find_missed_part(halves[0], fine, modes, prior.batch(), r);
  if (missed.odds > kNegligibleOdds) {
    if (missed.prior_ratio > kLargestPriorRatio) throw second_mode(conditioning, key.level, fit, missed.odds);
    fit.mixture_samples =
        std::clamp(kMeetings * 2 * missed.prior_ratio / missed.odds, kMixtureSamples[0], kMixtureSamples[1]);
  } else if (missed.roots_fail && halves[0].prior_ratio(modes[0].residuals) <= kLargestPriorRatio) {
    fit.mixture_samples = kMixtureSamples[0];
  }
}

}  // namespace mlqmc::engine
