#include "sampling/pack_conversion.hpp"

#include <gtest/gtest.h>

#include <numeric>

namespace mlqmc {
namespace {

TEST(PackConversion, RowsOfAnyStrideGiveTheirFirstSamplesAndRepeatTheLast) {
  for (const std::size_t stride : {8, 16, 40}) {
    const auto count_up = [&](std::span<InputPack> rows) {
      std::iota(numbers_of(rows), numbers_of(rows) + 3 * stride, 0);
    };
    std::vector<Pack> packs(3);
    fill_packs(packs, stride, count_up);
    for (std::size_t lane = 0; lane < kLanes; ++lane)
      EXPECT_EQ(packs[2][lane], 2 * stride + std::min(lane, stride - 1));
  }
}

TEST(PackConversion, AShortRowIsNeitherReadNorWrittenBeyondItsEnd) {
  std::vector<double> row{1, 2, 3};
  const Pack pack = to_pack(std::span(row).first(2));
  EXPECT_EQ(pack.lanes.back(), 2);
  from_pack(10 * pack, std::span(row).first(2));
  EXPECT_EQ(row, (std::vector<double>{10, 20, 3}));
}

}  // namespace
}  // namespace mlqmc
