#include <gmock/gmock.h>

#include "common/expression/expression.hpp"
#include "common/expression/expression_check.hpp"
#include "problems/fem/interval_expression.hpp"
#include "support/errors.hpp"
#include "support/meshes.hpp"

namespace mlqmc {
namespace {

TEST(Expression, AComparisonThatWouldBeMisreadIsRefusedWithItsRightForm) {
  for (const auto& [text, remedy] :
       {std::pair{"0 < x < 2 ? 1 : 0", "write 0 < x && x < 2"},
        {"1 + (y > 0 && 3>=max(x, 1)>2) * 5", "write 3 >= max(x, 1) && max(x, 1) > 2"},
        {"x == y == z", "write x == y && y == z"},
        {"rint(x) == 1 || 2 ? 1 : 0", "|| rint(x) == 2"},
        {"x =< 1", "<="},
        {"x > 0 and y > 0", "&&"}})
    EXPECT_THAT(refusal([&] { check_expression(text); }), testing::HasSubstr(remedy));
  for (const char* text : {"(x < 1) == (y < 1)", "x < 1 ? y < 2 : y > 3", "max(x < 1, y < 1) > 0",
                           "0 < x && x < 2 || y", "x < 1 && 1", "(x > 0) * (x < 2)"})
    EXPECT_EQ(refusal([&] { check_expression(text); }), "(accepted)");
}

TEST(IntervalExpression, BoundsEveryValueAndClosesInOnIt) {
  std::mt19937_64 random(1);
  const auto uniform = [&](double low, double high) {
    return std::uniform_real_distribution(low, high)(random);
  };
  for (const char* text :
       {"x * y - z / (1 + x^2)", "-x^3 + y^-2 + 2^z + abs(x)^0.5", "sin(3 * x) + cos(3 * y)", "tan(x)",
        "sqrt(x) + ln(y) + log10(z)", "asin(x) + acos(y) + atanh(z)", "cosh(x) - tanh(y) + acosh(z)",
        "atan2(y, x)", "min(x, y, z) - max(x, y) * avg(x, z)", "sign(x) + rint(y)", "exp(-x^2) + pi",
        "x < y && y <= z || x >= 1 ? (z > 0 ? x : -y) : 5", "(rint(x) == 1) + (rint(y) != 0)"}) {
    Expression value(text);
    IntervalExpression bounds(text);
    for (int trial = 0; trial < 2000; ++trial) {
      const Point point{uniform(-2, 2), uniform(-2, 2), uniform(-2, 2)};
      const double exact = value(point);
      if (!std::isfinite(exact)) continue;
      const auto offset = [&] { return Point{uniform(0, 1), uniform(0, 1), uniform(0, 1)}; };
      const Enclosure wide = bounds({point - offset(), point + offset()});
      const Enclosure tight = bounds({point, point});
      const double slack = 1e-12 * (1 + std::abs(exact));
      ASSERT_TRUE(wide.low <= exact + slack && exact - slack <= wide.high) << text;
      ASSERT_NEAR(tight.low, exact, slack) << text;
      ASSERT_NEAR(tight.high, exact, slack) << text;
    }
  }
}

}  // namespace
}  // namespace mlqmc
