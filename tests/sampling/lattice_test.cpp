#include "sampling/lattice.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <numbers>
#include <set>

namespace mlqmc {
namespace {

TEST(Lattice, EachComponentIsOddAndDiffersFromTheOthersAndTheirMirrorImages) {
  std::set<std::uint32_t> seen;
  for (const std::uint32_t z : lattice_generating_vector()) {
    EXPECT_EQ(z % 2, 1);
    seen.insert(std::min(z, (1U << 20) - z));
  }
  EXPECT_EQ(seen.size(), kMaxLatticeDimensions);
}

// The tent turns cos(π k x) into a wave of frequency k, and a lattice of n points integrates a wave exactly
// unless k · z is a multiple of n.
TEST(Lattice, EveryPowerOfTwoIntegratesTheCosinesOffItsDualLatticeExactly) {
  const LatticeSequence sequence(kMaxLatticeDimensions, 7, -1, 3);
  const auto z = lattice_generating_vector();
  std::vector<InputPack> x(kMaxLatticeDimensions);
  double sum = 0;
  for (std::uint32_t n = 1; n <= 1024; ++n) {
    sequence.write(n - 1, x.data(), 1, 5);
    sum += std::cos(std::numbers::pi * x[1][5]) * std::cos(2 * std::numbers::pi * x.back()[5]);
    if (!std::has_single_bit(n) || (z[1] + 2 * z.back()) % n == 0 || (z[1] - 2 * z.back()) % n == 0) continue;
    EXPECT_NEAR(sum / n, 0, 1e-14) << n;
  }
}

TEST(Lattice, TheErrorOfASmoothFunctionFallsNearlyLikeTheInverseSquare) {
  const auto error = [](std::uint32_t points) {
    constexpr std::uint32_t kRandomizations = 32;
    double squares = 0;
    std::array<InputPack, 3> x{};
    for (std::uint32_t randomization = 0; randomization < kRandomizations; ++randomization) {
      const LatticeSequence sequence(x.size(), 1, 0, randomization);
      double sum = 0;
      for (std::uint32_t index = 0; index < points; ++index) {
        sequence.write(index, x.data(), 1, 0);
        sum += std::exp(x[0][0] + x[1][0] + x[2][0]);
      }
      squares += std::pow(sum / points - std::pow(std::numbers::e - 1, 3), 2);
    }
    return std::sqrt(squares / kRandomizations);
  };
  EXPECT_GT(std::log2(error(1 << 6) / error(1 << 14)) / 8, 1.7);
}

}  // namespace
}  // namespace mlqmc
