#include "problems/field/spde/rational.hpp"

#include <Eigen/QR>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <stdexcept>

namespace mlqmc::inline problems {
namespace {

/// A fit that needs more terms has failed.
constexpr int kMostTerms = 40;
/// No goal asks for less than this relative error, a tenth of that of the default padding.
constexpr double kLeastError = 1e-7;
/// The fit's grid has this many points for each term, and a few more, to resolve the error's oscillations.
constexpr int kPointsPerTerm = 24;
constexpr int kExtraPoints = 8;
/// On the grid the error must be below this share of the goal, which leaves a margin for the points between.
constexpr double kErrorOnGrid = 0.8;
/// A power closer than this to 0 or 1 gets a second starting guess.
constexpr double kNearWholePower = 0.01;

/// The control of the Levenberg–Marquardt iteration.
struct Damping {
  static constexpr double kInitial = 1e-3;
  static constexpr double kAfterSuccess = 0.2;  ///< The factor after a step that lowers the residual.
  static constexpr double kAfterFailure = 8;    ///< The factor after one that does not.
  static constexpr double kLargest = 1e6;       ///< Beyond this, steps are too short to help.
  /// The iteration has converged if a step with less damping than kNegligible gains less than kLeastGain.
  static constexpr double kNegligible = 1e-5;
  static constexpr double kLeastGain = 1e-4;
  static constexpr int kMostSteps = 300;
};

/// Minimizes Σ_x ((r(x) x^power - 1) / allowed(x))² on a logarithmic grid, by Levenberg–Marquardt on the
/// logarithms of the shifts. The weights enter linearly and are eliminated by variable projection (Golub and
/// Pereyra, SIAM J. Numer. Anal. 10, 1973), with the simplified Jacobian of Kaufman (BIT 15, 1975).
class RationalFit {
 public:
  RationalFit(const RationalGoal& goal, Eigen::VectorXd log_shifts)
      : x_(Eigen::ArrayXd::LinSpaced(kPointsPerTerm * log_shifts.size() + kExtraPoints, 0,
                                     std::log(goal.largest))
               .exp()),
        target_(x_.unaryExpr([&](double x) { return 1 / goal.allowed(x); })),
        scale_(target_.array() * x_.pow(goal.power)),
        best_(evaluate(std::move(log_shifts))) {
    double damping = Damping::kInitial;
    for (int step = 0; step < Damping::kMostSteps && damping < Damping::kLargest && !meets_goal(); ++step) {
      State next = evaluate(best_.log_shifts + direction(damping));
      const double gain = 1 - next.residual.norm() / best_.residual.norm();
      damping *= gain > 0 ? Damping::kAfterSuccess : Damping::kAfterFailure;
      if (gain > 0) best_ = std::move(next);
      if (gain > 0 && gain < Damping::kLeastGain && damping < Damping::kNegligible) break;
    }
  }

  [[nodiscard]] bool meets_goal() const {
    return best_.residual.cwiseAbs().maxCoeff() < kErrorOnGrid && best_.weights.minCoeff() > 0;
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

  /// The damped Gauss–Newton step, shortened so that no shift changes by more than a factor e.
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

/// A starting guess with one more shift. It interpolates the previous fit's shifts, over a slightly wider
/// range.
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

/// A starting guess for a power near 0 or 1: one shift far above or below the spectrum, and the others spread
/// evenly over its lower part.
Eigen::VectorXd shifts_near_whole_power(const RationalGoal& goal, Eigen::Index count) {
  const double top = std::log(goal.largest);
  Eigen::VectorXd shifts(count);
  shifts << (goal.power < 0.5 ? top - std::log(goal.power) : std::log(1 - goal.power)),
      Eigen::VectorXd::LinSpaced(count - 1, 0, std::min(top, (top + 3 * static_cast<double>(count)) / 2));
  return shifts;
}

}  // namespace

double RationalGoal::allowed(double x) const {
  return std::max(tolerance * std::pow(std::min(x / typical, 1.0), slope), kLeastError);
}

/// By Zolotarev's rate, n terms have an error of about 4 exp(-2π² n / ln(16 · largest)). This solves for n at
/// the geometric mean of the tightest and the loosest tolerance.
double RationalGoal::terms() const {
  return std::ceil(std::log(4 / allowed(std::sqrt(typical))) * std::log(16 * largest) /
                   (2 * std::numbers::pi * std::numbers::pi));
}

std::vector<PartialFraction> approximate_power(const RationalGoal& goal) {
  Eigen::VectorXd log_shifts = Eigen::VectorXd::Zero(1);
  while (log_shifts.size() <= kMostTerms) {
    const RationalFit fit(goal, log_shifts);
    if (fit.meets_goal()) return fit.fractions();
    // Near a whole power one shift tends to 0 or infinity, so the previous fit is a poor starting guess.
    if (std::min(goal.power, 1 - goal.power) < kNearWholePower && log_shifts.size() > 2) {
      const RationalFit restarted(goal, shifts_near_whole_power(goal, log_shifts.size()));
      if (restarted.meets_goal()) return restarted.fractions();
    }
    log_shifts = with_one_more_shift(fit.log_shifts());
  }
  throw std::runtime_error(
      "no rational approximation was found for this smoothness; round it to two decimals");
}

}  // namespace mlqmc::inline problems
