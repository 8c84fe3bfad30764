// Sobol' indices of one input, from the outputs a and b of two independent samples, and the output c of the
// first with that input taken from the second:
//
//   first = Cov(b, c − a) / V,   total = Var(c − a) / (2 V),   V = (Var a + Var b) / 2.
//
// See Saltelli, Annoni, Azzini, Campolongo, Ratto and Tarantola, Comput. Phys. Commun. 181 (2010), table 2
// (b) and (f). The second is that of Jansen, Comput. Phys. Commun. 117 (1999). Both are taken on centred
// outputs.
#include "engine/distribution/smooth_function.hpp"

namespace mlqmc::engine {
namespace {

constexpr LinearForm kOutputA{1, 0, 0};
constexpr LinearForm kOutputB{0, 1, 0};
constexpr LinearForm kChangeByInput{-1, 0, 1};

LinearForm half_of(LinearForm form) {
  for (double& coefficient : form) coefficient /= 2;
  return form;
}

StatisticPointer share_of_variance(const QuadraticForm& part, std::string meaning) {
  const QuadraticForm variance{{kOutputA, half_of(kOutputA)}, {kOutputB, half_of(kOutputB)}};
  return make_smooth_function({{part, variance}, {0, 0, 0, 1, -1}, {0, 1}, std::move(meaning)});
}

}  // namespace

StatisticPointer make_first_order_index() {
  return share_of_variance({{kOutputB, kChangeByInput}}, "first-order Sobol' index for");
}

StatisticPointer make_total_index() {
  return share_of_variance({{kChangeByInput, half_of(kChangeByInput)}}, "total Sobol' index for");
}

}  // namespace mlqmc::engine
