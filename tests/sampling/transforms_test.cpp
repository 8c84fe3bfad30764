#include <cmath>
#include <set>

#include "sampling/brownian_bridge.hpp"
#include "sampling/haar.hpp"
#include "sampling/sobol.hpp"
#include "support/each_target.hpp"

namespace mlqmc {
namespace {

std::vector<Pack> unit_vector(std::size_t size, std::size_t position) {
  std::vector<Pack> values(size);
  values[position] = Pack::filled(1);
  return values;
}

/// A basis function on a cell, from its definition.
double haar_value(const HaarBasis& basis, std::size_t coefficient, std::size_t cell) {
  double value = 1;
  for (const HaarFactor& factor : basis.factors(coefficient)) {
    const std::size_t offset = cell % basis.cells_per_side() - factor.first;
    cell /= basis.cells_per_side();
    if (offset >= factor.width) return 0;
    value *= (factor.oscillates && 2 * offset >= factor.width ? -1 : 1) / std::sqrt(factor.width);
  }
  return value;
}

void expect_orthonormal_haar_functions(const HaarBasis& basis) {
  for (std::size_t a = 0; a < basis.size(); ++a) {
    auto values = unit_vector(basis.size(), a);
    basis.synthesize(values);
    for (std::size_t b = 0; b < basis.size(); ++b) {
      ASSERT_NEAR(values[b][5], haar_value(basis, a, b), 1e-15);
      double product = 0;
      for (std::size_t cell = 0; cell < basis.size(); ++cell)
        product += values[cell][0] * haar_value(basis, b, cell);
      ASSERT_NEAR(product, a == b ? 1 : 0, 1e-14);
    }
  }
}

TEST(Haar, TheFastTransformGivesOrthonormalHaarFunctions) {
  for_each_target([] {
    for (const HaarKind kind : {HaarKind::kStandard, HaarKind::kNonstandard}) {
      for (const auto& [dimension, level] : {std::pair{1, 4}, {2, -1}, {2, 2}, {3, 1}}) {
        expect_orthonormal_haar_functions(HaarBasis(dimension, level, kind));
      }
    }
  });
}

TEST(Haar, NonstandardFunctionsHaveSquareSupports) {
  const HaarBasis basis(2, 3, HaarKind::kNonstandard);
  for (std::size_t k = 0; k < basis.size(); ++k)
    EXPECT_EQ(basis.factors(k)[0].width, basis.factors(k)[1].width);
}

TEST(Haar, TheQuasiRandomPartIsAHyperbolicCrossWithTheConstantFirst) {
  const HaarBasis basis(2, 6, HaarKind::kStandard);
  const auto order = basis.total_degree_order();
  // Degree 0 has 2 × 2 functions, and degree n > 0 has (n + 3) 2^n.
  EXPECT_EQ(order.size(), 4 + 8 + 20 + 48 + 112 + 256 + 576);
  EXPECT_EQ(std::set(order.begin(), order.end()).size(), order.size());
  EXPECT_EQ(order[0], 0);
  EXPECT_TRUE(std::ranges::is_sorted(order, std::greater(), [&](std::uint32_t k) {
    return basis.factors(k)[0].width * basis.factors(k)[1].width;
  }));
  EXPECT_EQ(HaarBasis(2, 6, HaarKind::kNonstandard).total_degree_order().size(), order.size());
  EXPECT_EQ(HaarBasis(1, 14, HaarKind::kStandard).total_degree_order().size(), kMaxSobolDimensions);
}

TEST(BrownianBridge, HasTheCovarianceOfBrownianMotion) {
  constexpr std::size_t kSteps = 8;
  for_each_target([&] {
    std::vector paths(kSteps, std::vector<Pack>(kSteps + 1));
    for (std::size_t k = 0; k < kSteps; ++k) brownian_bridge(unit_vector(kSteps, k), 3, paths[k]);
    EXPECT_DOUBLE_EQ(paths[0][kSteps][0], std::sqrt(3));
    for (std::size_t s = 0; s <= kSteps; ++s) {
      for (std::size_t t = s; t <= kSteps; ++t) {
        double covariance = 0;
        for (const auto& path : paths) covariance += path[s][7] * path[t][7];
        EXPECT_NEAR(covariance, 3.0 * static_cast<double>(s) / kSteps, 1e-14);
      }
    }
  });
}

}  // namespace
}  // namespace mlqmc
