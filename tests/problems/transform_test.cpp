#include <gmock/gmock.h>

#include "problems/field/transform/local_law.hpp"
#include "support/each_target.hpp"

namespace mlqmc {
namespace {

constexpr Enclosure kTransformRange{-4, 4};

double normal_below(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

std::vector<double> jumps_of(const std::string& text, const std::vector<double>& terms = {}) {
  std::vector<Pack> packs;
  std::ranges::transform(terms, std::back_inserter(packs), Pack::filled);
  std::vector<Pack> jumps;
  TransformFormula(text, kTransformRange).find_jumps(packs, jumps);
  std::vector<double> values;
  for (const Pack& jump : jumps) values.push_back(jump[0]);
  return values;
}

double normal_average(const std::string& text, Average kind, double t, double s, double depolarization = 0) {
  const TransformFormula formula(text, kTransformRange);
  LocalTransform local;
  local.set(formula);
  // The other lanes take other numbers of steps.
  Pack value{{-3, t, -1, 0, 0.5, 1, 2, 9}};
  average_over_normals(local, kind, {&s, nullptr, &depolarization}, {&value, 1});
  return value[1];
}

TEST(TransformFormula, FindsTheJumpsHoweverTheyAreWritten) {
  const auto near = [](const std::vector<double>& values) {
    return testing::Pointwise(testing::DoubleNear(1e-9), values);
  };
  for (const char* text :
       {"u > -1 && u < 2", "abs(u - 0.5) < 1.5 ? 1 : 0", "(1 - 2 * u)^2 >= 9", "u * u - u < 2",
        "sign(u + 1) - sign(2 - u)", "(-u / 2 > 0.5) + (exp(u) < exp(2))"})
    EXPECT_THAT(jumps_of(text), near({-1, 2})) << text;
  EXPECT_THAT(jumps_of("rint(u / 3)"), near({-1.5, 1.5}));
  EXPECT_THAT(jumps_of("abs(u - 1) < 1e-7"), near({1 - 1e-7, 1 + 1e-7}));
  EXPECT_THAT(jumps_of("u < 0 ? 0 : abs(u + x) < 2 * width", {1, 3}), near({-4, 0, 2}));
  EXPECT_THAT(jumps_of("max(u, 0) + tanh(u)"), testing::IsEmpty());
  EXPECT_THROW(jumps_of("sin(u) < x"), std::invalid_argument);
}

TEST(TransformFormula, ItsTermsAreThePartsWithoutTheField) {
  const TransformFormula formula("u < -a ? ln(k) : (x < 0.5) * u", kTransformRange);
  EXPECT_THAT(formula.terms(), testing::ElementsAre("(-a)", "ln(k)", "(x < (0.5))"));
  EXPECT_EQ(formula(2, std::array{1.0, 7.0, 3.0}), 6);
  EXPECT_FALSE(formula.is_stepwise());
  EXPECT_TRUE(TransformFormula("a * (u > 0) + rint(u)", kTransformRange).is_stepwise());
}

TEST(NormalAverage, OfFaciesHasTheNormalProbabilitiesFarIntoTheTail) {
  for_each_target([] {
    for (const double t : {-3.0, -0.2, 0.3, 1.0, 3.5}) {
      const double share = normal_below((0.3 - t) / 0.5);
      const double resistance = 1e12 * share + 1 - share;
      EXPECT_NEAR(resistance * normal_average("u < 0.3 ? ln(1e-12) : 0", Average::kHarmonic, t, 0.5), 1,
                  1e-8);
    }
  });
}

TEST(NormalAverage, SolvesBruggemansEquation) {
  const std::array values{1e-6, 1.0, 1e-2};
  for_each_target([&] {
    for (const double g : {0.0, 1 / 3.0, 0.56, 1.0}) {
      for (const double t : {-1.0, -0.1, 0.4, 2.0}) {
        // In the second, the last facies has no share.
        for (const double last : {1.0, kInfinity}) {
          const double a =
              normal_average(last == 1 ? "u < 0 ? ln(1e-6) : u < 1 ? 0 : ln(0.01)" : "u < 0 ? ln(1e-6) : 0",
                             Average::kSelfConsistent, t, 0.7, g);
          const std::array below{0.0, normal_below(-t / 0.7), normal_below((last - t) / 0.7), 1.0};
          double residual = 0;
          for (std::size_t j = 0; j < values.size(); ++j)
            residual += (below[j + 1] - below[j]) * (values[j] - a) / std::lerp(a, values[j], g);
          EXPECT_NEAR(residual, 0, 1e-8) << g << ' ' << t << ' ' << last;
        }
      }
    }
  });
}

TEST(NormalAverage, OfSmoothPiecesIsThatOfTheLognormal) {
  for_each_target([] {
    EXPECT_NEAR(normal_average("u", Average::kArithmetic, 0.2, 0.5), std::exp(0.2 + 0.125), 1e-7);
    EXPECT_NEAR(normal_average("u", Average::kSelfConsistent, 0.2, 0.5, 0.5), std::exp(0.2), 1e-12);
    EXPECT_NEAR(normal_average("tanh(u)", Average::kHarmonic, 0.2, 0), std::exp(std::tanh(0.2)), 1e-14);
    // E[e^u; u > 0] = exp(t + s²/2) Φ(t/s + s)
    EXPECT_NEAR(normal_average("u < 0 ? 2 : u", Average::kArithmetic, 0.1, 0.2),
                std::exp(2) * normal_below(-0.5) + std::exp(0.12) * normal_below(0.7), 5e-4);
  });
}

TEST(LocalLaw, TheCellsKeepTheMeanResistanceOfAThinFacies) {
  const TransformFormula formula("abs(u - 1) < 0.001 ? -12 : 0", kTransformRange);
  const double share = normal_below(0.501 / 2) - normal_below(0.499 / 2);
  for (const double lost : {0.0, 1e-8, 0.01, 0.9, 1.0}) {
    LocalLaw law(formula, {}, 0.5, 2, lost);
    EXPECT_NEAR(law.moment(law.averages(Average::kHarmonic), -1) / (1 + share * std::expm1(12)), 1, 1e-5)
        << lost;
  }
}

}  // namespace
}  // namespace mlqmc
