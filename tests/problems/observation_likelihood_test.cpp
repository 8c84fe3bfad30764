#include "problems/field/observation_likelihood.hpp"

#include <gmock/gmock.h>

#include <Eigen/Dense>

#include "sampling/pack_conversion.hpp"
#include "support/dense.hpp"
#include "support/meshes.hpp"

namespace mlqmc {
namespace {

/// Six boreholes on a line, of a field whose moments name the parameters a, b, c and d.
class Boreholes {
 public:
  Boreholes(const std::string& mean, const std::string& variance, double noise, bool lognormal = false)
      : field_{{1, 1.5, 0.3}, function_of(mean), function_of(variance), lognormal} {
    for (const auto& [x, value] :
         {std::pair{0.1, 0.4}, {0.2, 1.1}, {0.45, -0.7}, {0.6, 0.2}, {0.7, 1.9}, {0.95, 0.5}})
      observations_.push_back({{0, {x, 0, 0}}, value, x == 0.6 ? 0 : noise * (1 + x)});
    kriging.emplace(field_, mesh_, observations_);
  }

  /// A sample in each lane, with the kriging's normals at 0.
  [[nodiscard]] std::vector<Pack> parameters(std::uint64_t seed) const {
    std::vector<Pack> values = random_packs(4, seed, 0.3, 3);
    values.resize(values.size() + kriging->normals());
    return values;
  }

  [[nodiscard]] Eigen::MatrixXd correlations() const {
    return Eigen::MatrixXd::NullaryExpr(6, 6, [&](Eigen::Index i, Eigen::Index j) {
      return field_.matern.correlation(observations_[i].place.point, observations_[j].place.point);
    });
  }

  struct Gaussian {
    Eigen::VectorXd residual;  ///< y - m
    Eigen::VectorXd deviations;
    Eigen::MatrixXd covariance;  ///< Of y.
  };
  [[nodiscard]] Gaussian gaussian(std::span<const Pack> parameters, std::size_t lane) const {
    FieldParameters own = field_;
    for (SpatialFunction* function : {&own.mean, &own.variance}) {
      if (function->is_uncertain()) *function = function->with_values(lane_of(parameters.first(4), lane));
    }
    const FieldMoments moments = own.at(mesh_, 6, [&](Index k) { return observations_[k].place; });
    Gaussian result{Eigen::VectorXd(6), Eigen::Map<const Eigen::VectorXd>(moments.deviations.data(), 6)};
    result.covariance = result.deviations.asDiagonal() * correlations() * result.deviations.asDiagonal();
    for (int k = 0; k < 6; ++k) {
      result.residual[k] = observations_[k].value - moments.means[k];
      result.covariance(k, k) += observations_[k].noise_variance;
    }
    return result;
  }

  std::optional<UncertainKriging> kriging;

 private:
  static SpatialFunction function_of(const std::string& text) {
    return {"moment", {{"", text}}, SpatialFunction::Range::kAny, {{"a", "b", "c", "d"}, {1, 1, 1, 1}}};
  }

  Mesh mesh_ = random_mesh(1, 4, 1);
  FieldParameters field_;
  std::vector<FieldObservation> observations_;
};

void expect_gaussian_deviance(const Boreholes& boreholes, std::size_t residuals) {
  const ObservationLikelihood likelihood(*boreholes.kriging,
                                         std::vector(4, InputDistribution::exponential_of_normal(0, 0.5)));
  EXPECT_EQ(likelihood.size(), residuals);
  const std::vector<Pack> parameters = boreholes.parameters(1);
  LaneErrors errors;
  const Eigen::MatrixXd found =
      dense(likelihood.residuals({*boreholes.kriging, {parameters, &errors}}, errors));
  EXPECT_TRUE(errors.failed().none());
  std::vector<double> constants;
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    const auto [residual, deviations, covariance] = boreholes.gaussian(parameters, lane);
    constants.push_back(residual.dot(covariance.inverse() * residual) + std::log(covariance.determinant()) -
                        found.col(static_cast<Eigen::Index>(lane)).squaredNorm());
  }
  EXPECT_THAT(constants, testing::Each(testing::DoubleNear(constants[0], 1e-4)));
}

TEST(ObservationLikelihood, FewResidualsGiveTheGaussianDeviance) {
  for (const double noise : {0.0, 0.2}) {
    SCOPED_TRACE(noise);
    expect_gaussian_deviance({"a + b", "2", noise}, 1);
    expect_gaussian_deviance({"a + ln(b) * x", "1 + x", noise}, 2);
    expect_gaussian_deviance({"0.5", "c * (1 + x)", noise}, 1);
    expect_gaussian_deviance({"a + b * x", "x < 0.5 ? c : d", noise}, 4);
    expect_gaussian_deviance({"a", "c", noise, true}, 2);
    expect_gaussian_deviance({"x > 2 ? a : 0", "1", noise}, 0);
  }
}

TEST(UncertainKriging, NoisyValuesOfAFieldWithUncertainVarianceHaveTheirConditionalLaw) {
  const Boreholes boreholes("a", "c * (1 + x)", 0.2);
  const std::vector<Pack> parameters = boreholes.parameters(2);
  const auto unit_field = [&](const std::vector<Pack>& values) -> Eigen::VectorXd {
    LaneErrors errors;
    const UncertainKriging::System system(*boreholes.kriging, {values, &errors});
    return boreholes.correlations() * dense(system.weights()).col(3);
  };
  Eigen::MatrixXd factor(6, 6);
  for (int k = 0; k < 6; ++k) {
    std::vector<Pack> moved = parameters;
    moved.at(4 + k) = Pack::filled(1);
    factor.col(k) = unit_field(moved) - unit_field(parameters);
  }
  const auto [residual, deviations, covariance] = boreholes.gaussian(parameters, 3);
  const Eigen::MatrixXd cross = boreholes.correlations() * deviations.asDiagonal();
  EXPECT_LT((unit_field(parameters) - cross * covariance.inverse() * residual).norm(), 1e-5);
  const Eigen::MatrixXd left = boreholes.correlations() - cross * covariance.inverse() * cross.transpose();
  EXPECT_LT((factor * factor.transpose() - left).norm(), 1e-5);
}

}  // namespace
}  // namespace mlqmc
