#include "problems/field/observation_likelihood.hpp"

#include <Eigen/Core>
#include <numeric>
#include <random>
#include <utility>

#include "common/fingerprint.hpp"
#include "problems/linalg/dense.hpp"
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

/// Of the logarithms of the scales, for the differences that give Fisher's information.
constexpr double kInformationStep = 1e-4;
/// Each direction gets at least this share of the information of all.
constexpr double kLeastInformationShare = 1e-6;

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

/// Of σ at each observation, and of any uncertain lengths.
std::vector<Pack> log_scales(const FieldParameters& field, const UncertainKriging::Moments& moments) {
  std::vector<Pack> result = moments.deviations;
  if (field.lengths) std::ranges::copy(moments.length_ratios, std::back_inserter(result));
  for (Pack& each : result) each = by_lane([](Real value) { return std::log(value); }, each);
  return result;
}

/// That of the observations, for values of log_scales.
Eigen::MatrixXd observed_covariance(const UncertainKriging& kriging, const Eigen::VectorXd& logs) {
  const Kriging& typical = *kriging.of_sampler();
  const Eigen::Index n = std::ssize(typical.points());
  std::array<Pack, 3> shrinkage;
  for (int axis = 0; axis < 3; ++axis)
    shrinkage[axis] = Pack::filled(logs.size() > n ? std::exp(-2 * logs[n + axis]) : 1);
  Eigen::MatrixXd covariance(n, n);
  std::vector<Pack> row(n);
  for (Eigen::Index i = 0; i < n; ++i) {
    typical.correlations(typical.scaled(typical.points()[i]), shrinkage, row);
    row[i] += Pack::filled(kKrigingJitter);
    for (Eigen::Index j = 0; j < n; ++j) covariance(i, j) = std::exp(logs[i] + logs[j]) * row[j][0];
    covariance(i, i) += kriging.observations()[i].noise_variance;
  }
  return covariance;
}

/// L⁻¹, for the matrix L Lᵀ.
Eigen::MatrixXd inverse_root(const Eigen::MatrixXd& matrix) {
  const DenseMatrix inverse = inverse_cholesky_factor(
      {static_cast<std::size_t>(matrix.rows()), {matrix.data(), matrix.data() + matrix.size()}});
  return Eigen::MatrixXd::Map(inverse.values.data(), matrix.rows(), matrix.rows());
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

/// Those that the covariance depends on.
std::vector<const SpatialFunction*> scale_functions(const FieldParameters& field) {
  std::vector functions{&field.variance};
  if (field.lognormal) functions.push_back(&field.mean);
  if (!field.lengths) return functions;
  for (const SpatialFunction& length : field.lengths->functions()) functions.push_back(&length);
  return functions;
}

const std::vector<std::string>& parameter_names(const FieldParameters& field) {
  for (const SpatialFunction* function : scale_functions(field)) {
    if (function->is_uncertain()) return function->variables().names;
  }
  return field.mean.variables().names;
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
  const std::vector<double> typical_logarithms = lane_of(log_scales(kriging_->field(), typical), 0);
  for (int batch = 0; batch < kDirectionBatches; ++batch) {
    std::vector<Pack> scores;
    for (const std::string& name : parameter_names(kriging_->field()))
      scores.push_back(trial_scores(name, batch));
    errors.clear();
    const UncertainKriging::Moments moments = kriging_->moments({values_of(scores), &errors});
    const std::vector<Pack> logs = log_scales(kriging_->field(), moments);
    fingerprint << std::span(moments.means) << std::span(logs);
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      if (errors.failed()[lane]) continue;
      extend_basis(lane_of(moments.means, lane), typical_means, mean_directions_);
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
  const std::vector<Pack> logs = log_scales(kriging_->field(), system.moments());
  std::vector<Pack> components;
  for (const std::vector<double>& direction : deviation_directions_)
    components.push_back(std::inner_product(direction.begin(), direction.end(), logs.begin(), Pack{}));
  return components;
}

// Each pass tries evenly spaced scores between the neighbours of the best one so far.
void ObservationLikelihood::search_line(std::span<const double> origin, std::span<const double> direction,
                                        double start, Candidate& best) const {
  std::vector<Pack> scores(origin.size());
  double low = -kFarthestLineScore;
  double high = kFarthestLineScore;
  for (std::size_t count = kLineScores; high - low > kLineTolerance; count = kLanes) {
    const double step = (high - low) / static_cast<double>(count + 1);
    for (std::size_t first = 1; first <= count; first += kLanes) {
      Pack t;
      for (std::size_t lane = 0; lane < kLanes; ++lane)
        t[lane] = low + step * static_cast<double>(first + lane);
      for (std::size_t k = 0; k < scores.size(); ++k) {
        scores[k] = by_lane(
            [&](Real own) {
              return std::clamp(origin[k] + own * direction[k], -kFarthestLineScore, kFarthestLineScore);
            },
            t);
      }
      LaneErrors errors;
      const Pack rest = fit({*kriging_, {values_of(scores), &errors}}).rest;
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        if (errors.failed()[lane] || !(rest[lane] < best.rest)) continue;
        best = {lane_of(scores, lane), rest[lane]};
        start = t[lane];
      }
    }
    low = std::max(start - step, -kFarthestLineScore);
    high = std::min(start + step, kFarthestLineScore);
  }
}

void ObservationLikelihood::search_each(std::span<const std::size_t> parameters, Candidate& best) const {
  for (const std::size_t parameter : parameters) {
    std::vector<double> origin = best.scores;
    std::vector<double> direction(origin.size());
    direction[parameter] = 1;
    search_line(origin, direction, std::exchange(origin[parameter], 0), best);
  }
}

// A variance and a length lie along a narrow valley. The line through the ends of two sweeps follows it.
void ObservationLikelihood::find_least_rest() {
  const std::vector<std::string>& names = parameter_names(kriging_->field());
  std::vector<std::size_t> searched;
  for (std::size_t k = 0; k < names.size() && !deviation_directions_.empty(); ++k) {
    const auto names_it = [&](const SpatialFunction* function) { return function->depends_on(names[k]); };
    if (std::ranges::any_of(scale_functions(kriging_->field()), names_it)) searched.push_back(k);
  }
  LaneErrors errors;
  Candidate best{std::vector<double>(names.size()), fit({*kriging_, {{}, &errors}}).rest[0]};
  search_each(searched, best);
  for (int sweep = 1; sweep < kMostLineSweeps && searched.size() > 1; ++sweep) {
    const Candidate before = best;
    search_each(searched, best);
    if (before.rest - best.rest < kLeastSweepGain) break;
    std::vector<double> direction(names.size());
    std::ranges::transform(best.scores, before.scores, direction.begin(), std::minus());
    const double length =
        std::sqrt(std::inner_product(direction.begin(), direction.end(), direction.begin(), 0.0));
    for (double& component : direction) component /= length;
    search_line(std::vector(best.scores), direction, 0, best);
    search_each(searched, best);
  }
  std::vector<Pack> scores;
  std::ranges::transform(best.scores, std::back_inserter(scores), Pack::filled);
  least_rest_ = best.rest;
  const UncertainKriging::System system(*kriging_, {values_of(scores), &errors});
  if (deviation_directions_.size() > 1)
    whiten_directions(lane_of(log_scales(kriging_->field(), system.moments()), 0));
  best_log_deviations_ = log_deviations(system);
}

// The information is F_ab = tr(Σ⁻¹ ∂_a Σ Σ⁻¹ ∂_b Σ) / 2. With F = G Gᵀ, the new components are Gᵀ times the
// old.
void ObservationLikelihood::whiten_directions(std::span<const double> logs) {
  const Eigen::VectorXd centre = Eigen::VectorXd::Map(logs.data(), std::ssize(logs));
  const Eigen::MatrixXd whitening = inverse_root(observed_covariance(*kriging_, centre));
  const Eigen::Index count = std::ssize(deviation_directions_);
  Eigen::MatrixXd directions(centre.size(), count);
  Eigen::MatrixXd changes(whitening.size(), count);
  for (Eigen::Index a = 0; a < count; ++a) {
    directions.col(a) = Eigen::VectorXd::Map(deviation_directions_[a].data(), centre.size());
    const Eigen::VectorXd step = kInformationStep * directions.col(a);
    const Eigen::MatrixXd change =
        observed_covariance(*kriging_, centre + step) - observed_covariance(*kriging_, centre - step);
    Eigen::MatrixXd::Map(changes.col(a).data(), whitening.rows(), whitening.rows()) =
        whitening * change * whitening.transpose();
  }
  Eigen::MatrixXd information = changes.transpose() * changes;
  if (!(information.trace() > 0)) return;
  information /= information.trace();
  information.diagonal().array() += kLeastInformationShare;
  directions = directions * information * inverse_root(information).transpose();
  for (Eigen::Index a = 0; a < count; ++a)
    Eigen::VectorXd::Map(deviation_directions_[a].data(), centre.size()) = directions.col(a);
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
                "set-up did not find; make the field's mean and covariance smooth in them, or widen their "
                "distributions");
  }
  return result;
}

}  // namespace mlqmc::inline problems
