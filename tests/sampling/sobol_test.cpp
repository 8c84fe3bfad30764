#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

#include <boost/random/sobol.hpp>
#include <fstream>
#include <set>

#include "sampling/random.hpp"
#include "sampling/sobol.hpp"

namespace mlqmc {
namespace {

std::vector<double> point_of(const SobolSequence& sequence, std::uint64_t index) {
  SobolCursor cursor;
  cursor.start(sequence);
  std::vector<InputPack> packs(sequence.dimensions());
  cursor.write(index, packs.data(), 1, 3);
  std::vector<double> point(packs.size());
  std::ranges::transform(packs, point.begin(), [](const InputPack& pack) { return pack[3]; });
  return point;
}

TEST(Sobol, AgreesWithBoostAlsoBeyondTwoToThe32Points) {
  const SobolSequence sequence(3667, kMaxPoints);
  boost::random::sobol reference(sequence.dimensions());
  for (const std::uint64_t index : {1UL, 2UL, 1000UL, (1UL << 30) + 1, (1UL << 32) + 12345, kMaxPoints - 1}) {
    reference.seed(index - 1);  // Boost drops the first point.
    for (const double x : point_of(sequence, index))
      ASSERT_EQ(x, static_cast<double>(reference()) * 0x1p-64 + 0x1p-53);
  }
}

TEST(Sobol, AgreesWithSciPyInAllDimensions) {
  const SobolSequence sequence(kMaxSobolDimensions, 1 << 20);
  std::ifstream table(MLQMC_TEST_DATA "/scipy_sobol.txt");
  int rows = 0;
  for (std::uint64_t index = 0, expected = 0; table >> index >> expected; ++rows) {
    std::uint64_t digest = 0;
    for (const double x : point_of(sequence, index))
      digest = digest * 1000003 + static_cast<std::uint64_t>(x * 0x1p30);
    EXPECT_EQ(digest, expected) << index;
  }
  EXPECT_EQ(rows, 21);
}

TEST(Sobol, TheFirstPointIsKeptAndIsNotZero) {
  EXPECT_EQ(point_of(SobolSequence(2, 1), 0), std::vector(2, 0x1p-53));
}

RC_GTEST_PROP(Sobol, RandomizedPointsAreStillANet, (std::uint64_t seed, bool linear)) {
  const auto sequence =
      SobolSequence(20, 64).randomized(linear ? Scramble::kLinear : Scramble::kShift, seed, 0, 0);
  const int columns = 1 << *rc::gen::inRange(0, 7);
  const int rows = 64 / columns;
  std::set<std::pair<int, int>> boxes;
  std::set<int> intervals;
  for (int index = 0; index < 64; ++index) {
    const auto point = point_of(sequence, index);
    boxes.emplace(point[0] * columns, point[1] * rows);
    intervals.emplace(point[19] * 64);
  }
  RC_ASSERT(boxes.size() == 64U);
  RC_ASSERT(intervals.size() == 64U);
}

RC_GTEST_PROP(Sobol, APointDoesNotDependOnTheWayThereOrOnTheSequencesSize,
              (const std::vector<std::uint8_t>& detours, std::uint8_t index)) {
  const auto small = SobolSequence(11, 256).randomized(Scramble::kLinear, 1, 2, 3);
  const auto large = SobolSequence(30, 1 << 20).randomized(Scramble::kLinear, 1, 2, 3);
  SobolCursor cursor;
  cursor.start(large);
  std::vector<InputPack> packs(30);
  for (const std::uint64_t detour : detours) cursor.write(detour * 4001, packs.data(), 1, 0);
  cursor.write(index, packs.data(), 1, 0);
  RC_ASSERT(packs[10][0] == point_of(small, index)[10]);
}

/// The variance of the mean of x over n points, from many randomizations.
double variance_of_mean(Scramble scramble, int points) {
  constexpr int kRandomizations = 20000;
  const SobolSequence plain(1, points);
  double sum = 0;
  for (int r = 0; r < kRandomizations; ++r) {
    const auto sequence = plain.randomized(scramble, 0, 0, r);
    double mean = 0;
    for (int index = 0; index < points; ++index) mean += point_of(sequence, index)[0] / points;
    sum += (mean - 0.5) * (mean - 0.5);
  }
  return sum / kRandomizations;
}

TEST(Sobol, ShiftingAndScramblingGiveTheirExactVariances) {
  EXPECT_NEAR(variance_of_mean(Scramble::kShift, 8) * 12 * 8 * 8, 1, 0.03);
  EXPECT_NEAR(variance_of_mean(Scramble::kLinear, 8) * 12 * 8 * 8 * 8, 1, 0.1);
}

TEST(Sobol, SeedsLevelsAndRandomizationsNeverShareAReplicate) {
  std::set<double> firsts;
  for (int k = 0; k < 27; ++k)
    firsts.insert(point_of(SobolSequence(1, 1).randomized(Scramble::kShift, k % 3, k / 3 % 3, k / 9), 0)[0]);
  EXPECT_EQ(firsts.size(), 27);
}

TEST(Sobol, AWholePackIsItsPointsOneByOne) {
  const SobolSequence sequence = SobolSequence(5, 64).randomized(Scramble::kLinear, 1, 2, 3);
  SobolCursor cursor;
  cursor.start(sequence);
  for (const std::uint64_t first : {0, 8, 56, 16}) {
    std::vector<InputPack> whole(5);
    std::vector<InputPack> plain(5);
    cursor.write_pack(first, whole.data(), 1);
    for (std::size_t lane = 0; lane < kInputLanes; ++lane) cursor.write(first + lane, plain.data(), 1, lane);
    EXPECT_EQ(whole, plain);
  }
}

}  // namespace
}  // namespace mlqmc
