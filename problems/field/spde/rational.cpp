#include "problems/field/spde/rational.hpp"

#include <Eigen/QR>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

namespace mlqmc {
namespace {

constexpr int kMostTerms = 40;

/// Least squares on a logarithmic grid, by Levenberg–Marquardt on the shifts' logarithms. The weights are
/// linear, and are projected out (Golub and Pereyra's method, with Kaufman's Jacobian).
class RationalFit {
 public:
  RationalFit(const RationalGoal& goal, Eigen::VectorXd log_shifts)
      : x_(Eigen::ArrayXd::LinSpaced(24 * log_shifts.size() + 8, 0, std::log(goal.largest)).exp()),
        target_(x_.unaryExpr([&](double x) { return 1 / goal.allowed(x); })),
        scale_(target_.array() * x_.pow(goal.power)),
        best_(evaluate(std::move(log_shifts))) {
    double damping = 1e-3;
    for (int step = 0; step < 300 && damping < 1e6 && !meets_goal(); ++step) {
      State next = evaluate(best_.log_shifts + direction(damping));
      const double gain = 1 - next.residual.norm() / best_.residual.norm();
      damping *= gain > 0 ? 0.2 : 8;
      if (gain > 0) best_ = std::move(next);
      if (gain > 0 && gain < 1e-4 && damping < 1e-5) break;
    }
  }

  /// The margin is for the points between those of the grid.
  [[nodiscard]] bool meets_goal() const {
    return best_.residual.cwiseAbs().maxCoeff() < 0.8 && best_.weights.minCoeff() > 0;
  }
  [[nodiscard]] const Eigen::VectorXd& log_shifts() const { return best_.log_shifts; }

  [[nodiscard]] std::vector<PartialFraction> fractions() const {
    std::vector<PartialFraction> result(best_.weights.size());
    for (int j = 0; j < std::ssize(result); ++j)
      result[j] = {best_.weights[j], std::exp(best_.log_shifts[j])};
    return result;
  }

 private:
  struct State {
    Eigen::VectorXd log_shifts;
    Eigen::VectorXd weights;
    Eigen::VectorXd residual;
    Eigen::MatrixXd jacobian;
  };

  [[nodiscard]] State evaluate(Eigen::VectorXd log_shifts) const {
    const Eigen::Index terms = log_shifts.size();
    Eigen::MatrixXd basis(x_.size(), terms);
    for (int j = 0; j < terms; ++j) basis.col(j) = scale_ / (x_ + std::exp(log_shifts[j]));
    const Eigen::HouseholderQR<Eigen::MatrixXd> qr(basis);
    const Eigen::VectorXd weights = qr.solve(Eigen::MatrixXd(target_));
    Eigen::MatrixXd slopes = basis;
    for (int j = 0; j < terms; ++j)
      slopes.col(j).array() *= -weights[j] / (1 + x_ * std::exp(-log_shifts[j]));
    return {std::move(log_shifts), weights, basis * weights - target_, slopes - basis * qr.solve(slopes)};
  }

  [[nodiscard]] Eigen::VectorXd direction(double damping) const {
    const Eigen::Index terms = best_.weights.size();
    Eigen::MatrixXd system(x_.size() + terms, terms);
    system << best_.jacobian,
        std::sqrt(damping) * best_.residual.norm() * Eigen::MatrixXd::Identity(terms, terms);
    Eigen::MatrixXd right = Eigen::MatrixXd::Zero(system.rows(), 1);
    right.topRows(x_.size()) = -best_.residual;
    const Eigen::VectorXd step = Eigen::HouseholderQR<Eigen::MatrixXd>(system).solve(right);
    return step / std::max(1.0, step.cwiseAbs().maxCoeff());
  }

  Eigen::ArrayXd x_;
  Eigen::VectorXd target_;
  Eigen::ArrayXd scale_;
  State best_;
};

/// One more shift, spread like those before.
Eigen::VectorXd with_one_more_shift(Eigen::VectorXd before) {
  std::ranges::sort(before);
  const Eigen::Index count = before.size();
  Eigen::VectorXd shifts(count + 1);
  shifts[0] = before[0] - 0.3;
  shifts[count] = before[count - 1] + 0.5;
  for (Eigen::Index j = 1; j < count; ++j) {
    shifts[j] = std::lerp(before[j - 1], before[j], 1 - static_cast<double>(j) / static_cast<double>(count));
  }
  return shifts;
}

Eigen::VectorXd shifts_near_whole_power(const RationalGoal& goal, Eigen::Index count) {
  const double top = std::log(goal.largest);
  Eigen::VectorXd shifts(count);
  shifts << (goal.power < 0.5 ? top - std::log(goal.power) : std::log(1 - goal.power)),
      Eigen::VectorXd::LinSpaced(count - 1, 0, std::min(top, (top + 3 * static_cast<double>(count)) / 2));
  return shifts;
}

}  // namespace

double RationalGoal::allowed(double x) const {
  return std::max(tolerance * std::pow(std::min(x / typical, 1.0), slope), 1e-7);
}

/// Zolotarev's rate, at the geometric mean of the tolerances.
double RationalGoal::terms() const {
  return std::ceil(std::log(4 / allowed(std::sqrt(typical))) * std::log(16 * largest) /
                   (2 * std::numbers::pi * std::numbers::pi));
}

std::vector<PartialFraction> approximate_power(const RationalGoal& goal) {
  Eigen::VectorXd log_shifts = Eigen::VectorXd::Zero(1);
  while (log_shifts.size() <= kMostTerms) {
    const RationalFit fit(goal, log_shifts);
    if (fit.meets_goal()) return fit.fractions();
    // Near a whole power one shift runs off to 0 or infinity, and the others follow it badly.
    if (std::min(goal.power, 1 - goal.power) < 0.01 && log_shifts.size() > 2) {
      const RationalFit restarted(goal, shifts_near_whole_power(goal, log_shifts.size()));
      if (restarted.meets_goal()) return restarted.fractions();
    }
    log_shifts = with_one_more_shift(fit.log_shifts());
  }
  throw std::runtime_error(
      "no rational approximation was found for this smoothness; round it to two decimals");
}

}  // namespace mlqmc
