#include "engine/diagnostics/derivative_check.hpp"

#include <numeric>

#include "engine/layers/level_function.hpp"

namespace mlqmc::engine {
namespace {

/// The first direction moves only so many inputs. Named ones lead, and would go unseen among many others.
constexpr Eigen::Index kLeadingInputs = 4;
constexpr Eigen::Index kTrialSamples = kInputLanes;

/// Independent standard normals.
Eigen::MatrixXd random_matrix(std::size_t rows, Eigen::Index columns, std::uint64_t seed) {
  const OwnSamples pairs({.inputs = rows}, 2 * columns, seed);
  return Eigen::MatrixXd::NullaryExpr(
      rows, columns, [&](Eigen::Index i, Eigen::Index j) { return pairs.batch().input(i)[2 * j]; });
}

double relative_error(const Eigen::ArrayXXd& given, const Eigen::ArrayXXd& differences,
                      const Eigen::ArrayXXd& round_off) {
  if (given.hasNaN()) return NAN;
  const double squares = ((given - differences).abs() - round_off).max(0).square().sum();
  return squares == 0 ? 0 : std::sqrt(squares / differences.square().sum());
}

/// Its arrays have a row for each output, and a column for each direction and sample, with the sample
/// fastest.
class DerivativeComparison {
 public:
  DerivativeComparison(const Level& level, const DerivativeTrial& trial)
      : trial_(&trial),
        function_(level, trial.coupled, trial.all_outputs),
        samples_(level.info(), kTrialSamples, 1) {
    const Eigen::MatrixXd values = outputs(
        {&samples_.batch(), {}, kTrialSamples, [](std::size_t sample, Eigen::VectorXd&) { return sample; }});
    places_.resize(function_.normal_count());
    std::iota(places_.begin(), places_.end(), 0);
    normals_ = function_.normals(samples_.batch(), places_);
    directions_ = random_matrix(places_.size(), 2, 2);
    directions_.col(0).tail(std::max<Eigen::Index>(directions_.rows() - kLeadingInputs, 0)).setZero();
    differences_.resize(values.rows(), directions_.cols() * kTrialSamples);
    for (Eigen::Index j = 0; j < directions_.cols(); ++j)
      differences_.middleCols(j * kTrialSamples, kTrialSamples) =
          (outputs(moved(j, trial.step)) - outputs(moved(j, -trial.step))) / (2 * trial.step);
    round_off_ = trial.output_round_off / trial.step * values.array().abs().replicate(1, directions_.cols());
  }

  std::vector<double> tangent_errors() {
    Eigen::ArrayXXd tangents(differences_.rows(), differences_.cols());
    function_.tangents(moved(0, 0), part(), directions_, [&](std::size_t sample, const Eigen::MatrixXd& own) {
      for (Eigen::Index j = 0; j < own.cols(); ++j) tangents.col(j * kTrialSamples + sample) = own.col(j);
    });
    std::vector<double> errors;
    for (Eigen::Index m = 0; m < tangents.rows(); ++m)
      errors.push_back(relative_error(tangents.row(m), differences_.row(m), round_off_.row(m)));
    return errors;
  }

  /// Each output counts about equally in the combination.
  double adjoint_error() {
    const Eigen::ArrayXd scales = (differences_.abs() + round_off_).rowwise().maxCoeff();
    const Eigen::ArrayXd factors = (scales > 0).select(scales.inverse(), 0);
    const Eigen::ArrayXXd seeds = random_matrix(scales.size(), kTrialSamples, 3).array().colwise() * factors;
    const Eigen::MatrixXd along = function_.gradients(moved(0, 0), part(), seeds.matrix(), places_)
                                      .transpose()
                                      .lazyProduct(directions_);
    const Eigen::ArrayXXd repeated = seeds.replicate(1, directions_.cols());
    return relative_error(along.reshaped(1, along.size()).array(), (repeated * differences_).colwise().sum(),
                          (repeated.abs() * round_off_).colwise().sum());
  }

 private:
  [[nodiscard]] LevelFunction::Part part() const {
    return {trial_->half == MLQMC_COARSE_HALF, trial_->outputs};
  }

  [[nodiscard]] MovedSamples moved(Eigen::Index direction, double step) const {
    return {&samples_.batch(), places_, kTrialSamples, [=, this](std::size_t sample, Eigen::VectorXd& out) {
              out = normals_.col(sample) + step * directions_.col(direction);
              return sample;
            }};
  }

  Eigen::MatrixXd outputs(const MovedSamples& points) {
    const Eigen::MatrixXd values = function_.values(points, part());
    if (!function_.failure().empty())
      throw std::runtime_error("a sample failed in the check of derivatives: " + function_.failure());
    return values(trial_->outputs, Eigen::all);
  }

  const DerivativeTrial* trial_;
  LevelFunction function_;
  OwnSamples samples_;
  std::vector<std::size_t> places_;
  Eigen::MatrixXd normals_;
  Eigen::MatrixXd directions_;
  Eigen::ArrayXXd differences_;
  Eigen::ArrayXXd round_off_;
};

}  // namespace

DerivativeErrors derivative_errors(const Level& level, const DerivativeTrial& trial) {
  DerivativeComparison comparison(level, trial);
  return {comparison.tangent_errors(), comparison.adjoint_error()};
}

}  // namespace mlqmc::engine
