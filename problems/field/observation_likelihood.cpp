#include "problems/field/observation_likelihood.hpp"

#include <numeric>
#include <random>

#include "common/fingerprint.hpp"
#include "sampling/pack_conversion.hpp"

namespace mlqmc::inline problems {
namespace {

/// The directions come from so many batches of parameters, with normal scores up to this size.
constexpr int kDirectionBatches = 128;
constexpr double kFarthestDirectionScore = 4;
/// A change below this share of the values is round-off.
constexpr double kLeastNewDirection = 1e-7;

/// h* is sought along one parameter after the other, first at so many scores up to this size.
constexpr std::size_t kLineScores = 64;
constexpr double kFarthestLineScore = 8;
constexpr double kLineTolerance = 1e-8;
constexpr int kMostLineSweeps = 100;
constexpr double kLeastSweepGain = 1e-10;

/// The residuals may miss the deviance by this much, and by this share of it for round-off.
constexpr double kDevianceTolerance = 1e-3;
constexpr double kDevianceRoundOff = 1e-6;

Pack inner_product(std::span<const Pack> a, std::span<const Pack> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), Pack{});
}

/// y ← y - factor x
void subtract_multiple(const Pack& factor, std::span<const Pack> x, std::span<Pack> y) {
  for (std::size_t k = 0; k < y.size(); ++k) y[k] -= factor * x[k];
}

Pack square_root(const Pack& a) {
  return by_lane([](Real x) { return std::sqrt(x); }, a);
}

std::vector<Pack> logarithms(std::span<const Pack> x) {
  std::vector<Pack> result;
  for (const Pack& each : x) result.push_back(by_lane([](Real value) { return std::log(value); }, each));
  return result;
}

/// Adds what is new in `values` - `typical` to an orthonormal basis, by Gram and Schmidt.
void extend_basis(std::vector<double> values, std::span<const double> typical,
                  std::vector<std::vector<double>>& basis) {
  const auto times = [&](std::span<const double> other) {
    return std::inner_product(values.begin(), values.end(), other.begin(), 0.0);
  };
  const double size = std::sqrt(times(values) + static_cast<double>(values.size()));
  std::ranges::transform(values, typical, values.begin(), std::minus());
  for (const std::vector<double>& direction : basis) {
    const double part = times(direction);
    for (std::size_t k = 0; k < values.size(); ++k) values[k] -= part * direction[k];
  }
  const double length = std::sqrt(times(values));
  if (!(length > kLeastNewDirection * size) || basis.size() == values.size()) return;
  for (double& value : values) value /= length;
  basis.push_back(std::move(values));
}

/// They depend on the parameter's name, and not on its place.
Pack trial_scores(const std::string& name, int batch) {
  std::mt19937_64 random((Fingerprint() << std::span(name) << batch).value());
  Pack scores;
  for (Real& score : scores.lanes) score = kFarthestDirectionScore * (std::ldexp(random(), -63) - 1);
  return scores;
}

const std::vector<std::string>& parameter_names(const FieldParameters& field) {
  return (field.mean.is_uncertain() ? field.mean : field.variance).variables().names;
}

}  // namespace

ObservationLikelihood::ObservationLikelihood(const UncertainKriging& kriging,
                                             std::vector<InputDistribution> priors)
    : kriging_(&kriging), priors_(std::move(priors)) {
  find_directions();
  find_least_rest();
}

std::vector<Pack> ObservationLikelihood::values_of(std::vector<Pack> scores) const {
  for (std::size_t k = 0; k < scores.size(); ++k)
    scores[k] = by_lane([&](Real score) { return priors_[k].from_normal(score); }, scores[k]);
  scores.resize(scores.size() + kriging_->normals());
  return scores;
}

void ObservationLikelihood::find_directions() {
  Fingerprint fingerprint;
  const std::string correlation = kriging_->field().matern.describe();
  fingerprint << std::span(correlation);
  for (const auto& [place, value, noise_variance] : kriging_->observations())
    fingerprint << place.point << value << noise_variance;
  LaneErrors errors;
  const UncertainKriging::Moments typical = kriging_->moments({{}, &errors});
  const std::vector<double> typical_means = lane_of(typical.means, 0);
  const std::vector<double> typical_logarithms = lane_of(logarithms(typical.deviations), 0);
  for (int batch = 0; batch < kDirectionBatches; ++batch) {
    std::vector<Pack> scores;
    for (const std::string& name : parameter_names(kriging_->field()))
      scores.push_back(trial_scores(name, batch));
    errors.clear();
    const auto [means, deviations] = kriging_->moments({values_of(scores), &errors});
    fingerprint << std::span(means) << std::span(deviations);
    const std::vector<Pack> logs = logarithms(deviations);
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      if (errors.failed()[lane]) continue;
      extend_basis(lane_of(means, lane), typical_means, mean_directions_);
      extend_basis(lane_of(logs, lane), typical_logarithms, deviation_directions_);
    }
  }
  fingerprint_ = fingerprint.value();
}

// Modified Gram–Schmidt, with C⁻¹ times each direction kept beside it.
ObservationLikelihood::Fit ObservationLikelihood::fit(const UncertainKriging::System& system) const {
  Fit result;
  std::vector<Pack> left(system.values().begin(), system.values().end());
  std::vector<std::pair<std::vector<Pack>, std::vector<Pack>>> basis;
  for (const std::vector<double>& direction : mean_directions_) {
    std::vector<Pack> own;
    for (std::size_t k = 0; k < left.size(); ++k)
      own.push_back(Pack::filled(direction[k]) / system.deviations()[k]);
    for (const auto& [other, solved] : basis) subtract_multiple(inner_product(solved, own), other, own);
    std::vector<Pack> solved = system.solve(own);
    const Pack length = square_root(inner_product(solved, own));
    for (std::size_t k = 0; k < left.size(); ++k)
      std::tie(own[k], solved[k]) = std::pair{own[k] / length, solved[k] / length};
    subtract_multiple(result.residuals.emplace_back(inner_product(solved, left)), own, left);
    basis.emplace_back(std::move(own), std::move(solved));
  }
  result.rest = inner_product(left, system.solve(left)) + system.log_determinant();
  return result;
}

std::vector<Pack> ObservationLikelihood::log_deviations(const UncertainKriging::System& system) const {
  const std::vector<Pack> logs = logarithms(system.deviations());
  std::vector<Pack> components;
  for (const std::vector<double>& direction : deviation_directions_)
    components.push_back(std::inner_product(direction.begin(), direction.end(), logs.begin(), Pack{}));
  return components;
}

// Each pass tries evenly spaced scores between the neighbours of the best one so far.
void ObservationLikelihood::search_line(std::size_t parameter, Candidate& best) const {
  std::vector<Pack> scores;
  std::ranges::transform(best.scores, std::back_inserter(scores), Pack::filled);
  double low = -kFarthestLineScore;
  double high = kFarthestLineScore;
  for (std::size_t count = kLineScores; high - low > kLineTolerance; count = kLanes) {
    const double step = (high - low) / static_cast<double>(count + 1);
    for (std::size_t first = 1; first <= count; first += kLanes) {
      for (std::size_t lane = 0; lane < kLanes; ++lane)
        scores[parameter][lane] = low + step * static_cast<double>(first + lane);
      LaneErrors errors;
      const Pack rest = fit({*kriging_, {values_of(scores), &errors}}).rest;
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        if (!errors.failed()[lane] && rest[lane] < best.rest) best = {lane_of(scores, lane), rest[lane]};
      }
    }
    low = std::max(best.scores[parameter] - step, -kFarthestLineScore);
    high = std::min(best.scores[parameter] + step, kFarthestLineScore);
  }
}

void ObservationLikelihood::find_least_rest() {
  const FieldParameters& field = kriging_->field();
  const std::vector<std::string>& names = parameter_names(field);
  std::vector<std::size_t> searched;
  for (std::size_t k = 0; k < names.size() && !deviation_directions_.empty(); ++k) {
    if (field.variance.depends_on(names[k]) || (field.lognormal && field.mean.depends_on(names[k])))
      searched.push_back(k);
  }
  LaneErrors errors;
  Candidate best{std::vector<double>(names.size()), fit({*kriging_, {{}, &errors}}).rest[0]};
  for (int sweep = 0; sweep < kMostLineSweeps; ++sweep) {
    const double before = best.rest;
    for (const std::size_t parameter : searched) search_line(parameter, best);
    if (searched.size() < 2 || before - best.rest < kLeastSweepGain) break;
  }
  std::vector<Pack> scores;
  std::ranges::transform(best.scores, std::back_inserter(scores), Pack::filled);
  least_rest_ = best.rest;
  best_log_deviations_ = log_deviations({*kriging_, {values_of(scores), &errors}});
}

std::vector<Pack> ObservationLikelihood::residuals(const UncertainKriging::System& system,
                                                   LaneErrors& errors) const {
  auto [result, rest] = fit(system);
  const Pack excess = rest - Pack::filled(least_rest_);
  std::vector<Pack> change = log_deviations(system);
  subtract_multiple(Pack::filled(1), best_log_deviations_, change);
  const Pack squares = inner_product(change, change);
  const Pack stated = select_lanes(lanes_where(std::greater(), squares, Pack{}), larger(excess, {}), {});
  const Pack scale = square_root(stated / larger(squares, Pack::filled(std::numeric_limits<Real>::min())));
  for (const Pack& component : change) result.push_back(scale * component);
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    if (std::abs(stated[lane] - excess[lane]) <=
        kDevianceTolerance + kDevianceRoundOff * std::abs(rest[lane]))
      continue;
    errors.fail(lane,
                "problem.field.observations: their likelihood changes with the parameters in a way that the "
                "set-up did not find; make the field's mean and variance smooth in them, or widen their "
                "distributions");
  }
  return result;
}

}  // namespace mlqmc::inline problems
