// The statistics of two outputs x and y:
//
//   ratio = E[x] / E[y],   Cov(x, y),   correlation = Cov(x, y) / √(Var x Var y).
#include "engine/distribution/smooth_function.hpp"

namespace mlqmc::engine {
namespace {

constexpr LinearForm kFirstOutput{1, 0};
constexpr LinearForm kSecondOutput{0, 1};

}  // namespace

StatisticPointer make_ratio() {
  return make_smooth_function({.powers = {1, -1}, .meaning = "ratio of the means of"});
}

StatisticPointer make_covariance() {
  const QuadraticForm covariance{{kFirstOutput, kSecondOutput}};
  return make_smooth_function({.moments = {covariance}, .powers = {0, 0, 1}, .meaning = "covariance of"});
}

StatisticPointer make_correlation() {
  const QuadraticForm covariance{{kFirstOutput, kSecondOutput}};
  const QuadraticForm first_variance{{kFirstOutput, kFirstOutput}};
  const QuadraticForm second_variance{{kSecondOutput, kSecondOutput}};
  return make_smooth_function({.moments = {covariance, first_variance, second_variance},
                               .powers = {0, 0, 1, -0.5, -0.5},
                               .range = {-1, 1},
                               .meaning = "correlation of"});
}

}  // namespace mlqmc::engine
