#include <gtest/gtest.h>

#include "common/adjacency_list.hpp"
#include "support/errors.hpp"

namespace mlqmc {
namespace {

TEST(Parallel, TheFirstJobThatFailsGivesTheError) {
  const auto fail = [](const char* text) { return [text] { throw std::invalid_argument(text); }; };
  for (int time = 0; time < 20; ++time)
    EXPECT_EQ(refusal([&] { run_together([] {}, fail("first"), fail("second")); }), "first");
}

TEST(Parallel, RowsKeepTheirOrderInAnyNumberOfParts) {
  for (const std::size_t count : {0, 1, 2049, 40'000}) {
    const auto rows = build_rows<Index>(
        count, [](Index row, std::vector<Index>& out) { out.insert(out.end(), row % 3, row); });
    ASSERT_EQ(rows.size(), count);
    for (Index row = 0; row < count; ++row)
      ASSERT_TRUE(std::ranges::equal(rows[row], std::vector<Index>(row % 3, row)));
  }
}

}  // namespace
}  // namespace mlqmc
