#include "engine/rare/limit_state.hpp"

#include <numeric>
#include <ranges>

#include "engine/plugin/plugin_problem.hpp"

namespace mlqmc::engine {
namespace {

struct LimitStateParameters {
  /// The most normals that are moved, with an adjoint and without.
  std::size_t most_by_adjoint = 16384;
  std::size_t most_by_differences = 2048;
  /// Of a difference. It is large, so that a rough or rounded output shows its trend.
  double step = 0.05;
  /// Differences take this many normals, and then twice as many while the new ones have this share of the
  /// squared gradient. Leaving out the share s multiplies the variance by about exp(β² s).
  Eigen::Index first_differences = 64;
  double last_block_share = 0.01;
  /// The share of the squared gradient that is cut from its end.
  double negligible_share = 1e-3;
  /// A ray is searched up to twice its point's distance, and at least this far, by so many bisections.
  double least_reach = 10;
  int bisections = 16;
  std::uint64_t noise_seed = 11;
};
constexpr LimitStateParameters kLimitState;

Eigen::MatrixXd finite_or_zero(const Eigen::MatrixXd& numbers) {
  return numbers.array().isFinite().select(numbers, 0);
}

}  // namespace

LimitState::LimitState(LevelFunction& function, bool coarse, std::size_t output, bool differentiable)
    : function_(&function),
      coarse_(coarse),
      output_(output),
      has_adjoint_(differentiable && function.info().distribution == Distribution::kNormal),
      medians_(std::make_shared<OwnSamples>(function.info(), 1, std::nullopt)) {
  // This also shows how many normals the level draws.
  at_origin_ = value(Eigen::VectorXd());
  places_.resize(std::min(function.normal_count(),
                          has_adjoint_ ? kLimitState.most_by_adjoint : kLimitState.most_by_differences));
  std::iota(places_.begin(), places_.end(), 0);
}

LimitState LimitState::negated() const {
  LimitState other = *this;
  other.sign_ = -sign_;
  return other;
}

LimitState LimitState::gauge(double threshold) const {
  LimitState other = *this;
  other.gauge_threshold_ = threshold;
  return other;
}

MovedSamples LimitState::moved(const Eigen::MatrixXd& points, const Batch& rest) const {
  return {&rest, places_, static_cast<std::size_t>(points.cols()),
          [&](std::size_t k, Eigen::VectorXd& normals) {
            normals = points.col(k);
            return k % rest.size();
          }};
}

Eigen::VectorXd LimitState::own_values(const Eigen::MatrixXd& points, const Batch& rest) const {
  const double unknown = std::numeric_limits<double>::quiet_NaN();
  try {
    const Eigen::VectorXd own = function_->values(moved(points, rest), {coarse_, {&output_, 1}}).row(output_);
    return own.array().isFinite().select(sign_ * own, unknown);
  } catch (const PluginFailure&) {
    // The search goes where no sample may. If samples do fail, the run reports it.
    return Eigen::VectorXd::Constant(points.cols(), unknown);
  }
}

Eigen::VectorXd LimitState::gauge_values(const Eigen::MatrixXd& points, const Batch& rest) const {
  const Eigen::ArrayXd lengths = points.colwise().norm().array().max(kLimitState.step);
  Eigen::ArrayXd scale = (kLimitState.least_reach / lengths).max(2) / 2;
  Eigen::ArrayXd step = scale / 2;
  for (int k = 0; k < kLimitState.bisections; ++k, step /= 2) {
    const Eigen::ArrayXd own = own_values(points * scale.matrix().asDiagonal(), rest);
    scale += (own >= *gauge_threshold_).select(-step, step);
  }
  return scale.inverse();
}

Eigen::VectorXd LimitState::values(const Eigen::MatrixXd& points) const {
  return is_gauge() ? gauge_values(points, medians_->batch()) : own_values(points, medians_->batch());
}

Eigen::VectorXd LimitState::values_with_noise(const Eigen::MatrixXd& points) const {
  const OwnSamples rest(function_->info(), 2 * kInputLanes, kLimitState.noise_seed);
  return is_gauge() ? gauge_values(points, rest.batch()) : own_values(points, rest.batch());
}

Eigen::VectorXd LimitState::differences(const Eigen::VectorXd& point, double value, Eigen::Index first,
                                        Eigen::Index count) const {
  Eigen::MatrixXd points = point.replicate(1, count);
  points.middleRows(first, count).diagonal().array() += kLimitState.step;
  return finite_or_zero((values(points).array() - value) / kLimitState.step);
}

Eigen::VectorXd LimitState::gradient(const Eigen::VectorXd& point, double value) const {
  Eigen::VectorXd result = Eigen::VectorXd::Zero(size());
  if (has_adjoint()) {
    result = gradients(point, size());
  } else {
    for (Eigen::Index first = 0, count = 0; first < size(); first += count) {
      count = std::min(std::max(first, kLimitState.first_differences), size() - first);
      result.segment(first, count) = differences(point, value, first, count);
      if (result.segment(first, count).squaredNorm() < kLimitState.last_block_share * result.squaredNorm())
        break;
    }
  }
  double allowed = kLimitState.negligible_share * result.squaredNorm();
  for (double& entry : std::views::reverse(std::span(result.data(), result.size()))) {
    allowed -= entry * entry;
    if (allowed <= 0) break;
    entry = 0;
  }
  return result;
}

Eigen::MatrixXd LimitState::gradients(const Eigen::MatrixXd& points, Eigen::Index leading) const {
  Eigen::MatrixXd result = Eigen::MatrixXd::Zero(size(), points.cols());
  if (!has_adjoint()) {
    const Eigen::VectorXd here = values(points);
    for (Eigen::Index k = 0; k < points.cols(); ++k)
      result.col(k).head(leading) = differences(points.col(k), here[k], 0, leading);
    return result;
  }
  try {
    return finite_or_zero(function_->gradients(moved(points, medians_->batch()), {coarse_, {&output_, 1}},
                                               Eigen::MatrixXd::Constant(1, points.cols(), sign_), places_));
  } catch (const PluginFailure&) {
    return result;
  }
}

Eigen::VectorXd LimitState::slopes(const Eigen::MatrixXd& points, const Eigen::VectorXd& direction) const {
  return (values(points.colwise() + kLimitState.step * direction) - values(points)) / kLimitState.step;
}

Eigen::MatrixXd LimitState::random_points(Eigen::Index count, std::uint64_t seed, bool mirrored) const {
  const Eigen::Index step = mirrored ? 1 : 2;
  const OwnSamples samples({.inputs = places_.size()}, step * count, seed);
  return Eigen::MatrixXd::NullaryExpr(
      size(), count, [&](Eigen::Index row, Eigen::Index k) { return samples.batch().input(row)[step * k]; });
}

}  // namespace mlqmc::engine
