#include "engine/posterior/mode.hpp"

#include <Eigen/Cholesky>
#include <algorithm>

namespace mlqmc::engine {
namespace {

struct ModeParameters {
  int most_steps = 40;
  /// The search ends once a step promises to lower χ² by less than this.
  double decrement = 1e-2;
  /// Of a step in any one normal.
  double longest_step = 2;
  int most_halvings = 12;
  int most_corrections = 3;
  /// A step must achieve this share of what it promises, and is corrected until it achieves the next.
  double sufficient = 1e-3;
  double good = 0.7;
  /// Points within this distance lead to the same mode.
  double near = 0.5;
  /// The random starts come in mirrored pairs, and have this size in each normal.
  std::size_t starts = 4;
  double start_size = 1.25;
  std::uint64_t seed = 3;
};
constexpr ModeParameters kMode;

Eigen::LLT<Eigen::MatrixXd> factor_covariance(const Eigen::MatrixXd& jacobian) {
  Eigen::MatrixXd covariance = jacobian * jacobian.transpose();
  covariance.diagonal().array() += 1;
  return covariance.llt();
}

bool is_near(const Mode& a, const Mode& b) { return (a.normals - b.normals).norm() < kMode.near; }

/// Returns whether it has moved the point.
template <class ResidualsAt>
bool take_step(const ResidualsAt& residuals_at, Mode& mode) {
  const Eigen::MatrixXd& jacobian = mode.jacobian;
  const auto factor = factor_covariance(jacobian);
  const auto least_change = [&](const Eigen::VectorXd& r) -> Eigen::VectorXd {
    return -jacobian.transpose() * factor.solve(r);
  };
  const Eigen::VectorXd step = least_change(mode.residuals - jacobian * mode.normals) - mode.normals;
  const Eigen::VectorXd change = jacobian * step;
  const double decrement = step.squaredNorm() + change.squaredNorm();
  mode.converged = decrement < kMode.decrement;
  if (!(decrement >= kMode.decrement)) return false;
  double length = std::min(1.0, kMode.longest_step / step.lpNorm<Eigen::Infinity>());
  for (int halvings = 0; halvings <= kMode.most_halvings; ++halvings, length /= 2) {
    const double promised = decrement * length * (2 - length);
    Mode trial{mode.normals + length * step};
    trial.residuals = residuals_at(trial.normals);
    for (int k = 0;
         k < kMode.most_corrections && mode.chi_squared() - trial.chi_squared() < kMode.good * promised;
         ++k) {
      Mode corrected{trial.normals + least_change(trial.residuals - mode.residuals - length * change)};
      if ((corrected.normals - trial.normals).norm() > length * step.norm()) break;
      corrected.residuals = residuals_at(corrected.normals);
      if (!(corrected.chi_squared() < trial.chi_squared())) break;
      trial = std::move(corrected);
    }
    if (!(mode.chi_squared() - trial.chi_squared() > kMode.sufficient * promised)) continue;
    mode = std::move(trial);
    return true;
  }
  // Noise in the model, or a kink, hides any further fall.
  mode.converged = decrement < 1;
  return false;
}

}  // namespace

Eigen::VectorXd Mode::studentized_residuals() const {
  const Eigen::MatrixXd inverse =
      factor_covariance(jacobian).solve(Eigen::MatrixXd::Identity(residuals.size(), residuals.size()));
  return (inverse * (residuals - jacobian * normals)).cwiseQuotient(inverse.diagonal().cwiseSqrt());
}

double Mode::log_mass() const {
  return -chi_squared() / 2 - factor_covariance(jacobian).matrixLLT().diagonal().array().log().sum();
}

Mode find_mode(const Residuals& residuals, std::span<const std::size_t> places, Eigen::VectorXd start,
               const Mode* known) {
  const OwnSamples origin(residuals.function().info(), 1, std::nullopt);
  const auto residuals_at = [&](const Eigen::VectorXd& normals) -> Eigen::VectorXd {
    return residuals.at(one_point(origin.batch(), places, normals));
  };
  Mode mode{std::move(start)};
  mode.residuals = residuals_at(mode.normals);
  for (int steps = 0; std::isfinite(mode.chi_squared()) && (known == nullptr || !is_near(mode, *known));
       ++steps) {
    mode.jacobian = residuals.jacobian(one_point(origin.batch(), places, mode.normals), mode.residuals);
    mode.jacobian = mode.jacobian.array().isFinite().select(mode.jacobian, 0).eval();
    if (steps == kMode.most_steps || !take_step(residuals_at, mode)) break;
  }
  return mode;
}

std::vector<Mode> find_modes(const Residuals& residuals, std::span<const std::size_t> places, Mode first) {
  std::vector<Mode> modes{std::move(first)};
  const OwnSamples signs({.inputs = places.size()}, kMode.starts, kMode.seed);
  for (std::size_t k = 0; k < kMode.starts; ++k) {
    Eigen::VectorXd start(places.size());
    for (std::size_t j = 0; j < places.size(); ++j)
      start[j] = std::copysign(kMode.start_size, signs.batch().input(j)[k]);
    Mode mode = find_mode(residuals, places, std::move(start), modes.data());
    const bool is_new = std::ranges::none_of(modes, [&](const Mode& known) { return is_near(mode, known); });
    if (is_new && (mode.converged || mode.chi_squared() < modes[0].chi_squared()))
      modes.push_back(std::move(mode));
  }
  std::ranges::stable_sort(modes, std::greater(), &Mode::log_mass);
  return modes;
}

}  // namespace mlqmc::engine
