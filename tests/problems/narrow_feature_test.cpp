#include "problems/fem/narrow_feature.hpp"

#include <gtest/gtest.h>

#include <numbers>

#include "problems/fem/excess_integral.hpp"
#include "support/meshes.hpp"

namespace mlqmc {
namespace {

std::optional<NarrowFeature> feature_in_cube(int dimension, const std::string& text) {
  return find_narrow_feature({"source", {{"", text}}}, BoxHierarchy(unit_cube(dimension, 4)).mesh(0).domain,
                             {2});
}

TEST(ExcessIntegral, HasTheMeasureOfATinyDiscAndOfAThinStrip) {
  const Simplex triangle{2, {{{0, 0}, {1, 0}, {0, 1}}}};
  for (const auto& [text, exact] : {std::pair{"(x - 0.3)^2 + (y - 0.2)^2 < 1e-12", std::numbers::pi * 1e-12},
                                    {"abs(x - 0.3) < 1e-6", 0.7 * 2e-6}}) {
    BoundedExpression f(text);
    EXPECT_NEAR(std::log2(integrate_excess(f, triangle, {0, 0}, 0).integral / exact), 0, 1) << text;
  }
}

TEST(NarrowFeature, IsFoundBetweenTheIntegrationPointsAndOnOne) {
  for (const int dimension : {2, 3}) {
    for (const char* text : {"1 + ((x - 0.37)^2 + (y - 0.59)^2 < 1e-8 ? -1e7 : 0)",
                             "sin(3 * y) + 1e5 * exp(-((x - 0.37)^2 + (y - 0.59)^2) / 1e-6)",
                             "x > 0.3699 && x < 0.37", "max(0, 1e-3 - abs(x - 0.37) - abs(y - 0.59))"}) {
      const auto feature = feature_in_cube(dimension, text);
      ASSERT_TRUE(feature) << text;
      EXPECT_NEAR(feature->point[0], 0.37, 2e-3) << text;
    }
  }
  EXPECT_TRUE(feature_in_cube(2, "(x - 1 / 6)^2 + (y - 1 / 12)^2 < 1e-8"));
}

TEST(NarrowFeature, IsNotFoundInWhatTheLevelsResolve) {
  for (const int dimension : {1, 2, 3}) {
    for (const char* text : {"x < 0.37", "x <= 0.5 ? y : -1", "(x - 0.37)^2 + y^2 < 0.01",
                             "sign(sin(20 * x))", "exp(-(x - 0.37)^2 / 0.002)", "x * (1 - x) * cos(9 * y)",
                             "exp(-50 * x)", "ln((x - 0.37)^2 + (y - 0.59)^2)", "tanh(1e4 * (x - 0.37))"})
      EXPECT_FALSE(feature_in_cube(dimension, text)) << dimension << "D: " << text;
  }
}

}  // namespace
}  // namespace mlqmc
