#include "common/reported_values.hpp"

#include <gtest/gtest.h>

#include <numeric>

namespace mlqmc {
namespace {

TEST(ReportedValues, ACommonCodeIsFoundUnlessOrdinaryValuesSurroundIt) {
  for (const double code :
       {-999.0, -9999.0, 1e30, double{-1e30F}, double{-999.99F}, -9966699.0, 3.40282e38}) {
    const std::vector<double> values{348.2, code, 349.1};
    EXPECT_EQ(find_common_code(values), &values[1]) << code;
  }
  std::vector<double> counts(100);
  std::iota(counts.begin(), counts.end(), 9950);
  EXPECT_EQ(find_common_code(counts), nullptr);
  EXPECT_EQ(find_common_code(std::vector{-999.01, 999.0, 1.1e30, 0.0}), nullptr);
}

TEST(ReportedValues, TheRoundingStepIsThatOfTheShortestFormat) {
  EXPECT_DOUBLE_EQ(rounding_step(std::vector{0.0, 1e-4, 1e-4}), 1e-4);
  EXPECT_DOUBLE_EQ(rounding_step(std::vector{351.2, 351.3, 351.0}), 0.1);
  EXPECT_DOUBLE_EQ(rounding_step(std::vector{351.0, 352.0}), 1);
  EXPECT_DOUBLE_EQ(rounding_step(std::vector{-1.2e5, -1.3e5, -1.6e5}), 1e4);
  // With two digits, the steps are ten times as long from 1 on.
  EXPECT_DOUBLE_EQ(rounding_step(std::vector{0.98, 0.99, 1.1, 1.2}), 0.055);
}

TEST(ReportedValues, CountsChosenValuesAndFullPrecisionAreNotRounded) {
  for (const std::vector<double>& values :
       {std::vector{0.0, 1.0}, {1, 2, 30}, {0, 1000}, {0.25, 0.25}, {0.1, 0.5}, {0.1, 0.2, 1.0 / 3}, {}})
    EXPECT_EQ(rounding_step(values), 0) << testing::PrintToString(values);
}

}  // namespace
}  // namespace mlqmc
