#include <gmock/gmock.h>

#include <numbers>
#include <numeric>

#include "mlqmc/estimate.hpp"

namespace mlqmc {
namespace {

using testing::Contains;
using testing::HasSubstr;

/// The function gives the outputs y and m, of which the second is measured.
template <class Function>
Estimation with_measured(Function function, Model model, double value, double error) {
  model.outputs = {"y", "m"};
  Estimation estimation(make_problem(function, model));
  estimation.add_to_study(R"({"measurements": {"m": {"value": )" + std::to_string(value) + R"(, "error": )" +
                          std::to_string(error) + "}}}");
  return estimation;
}

/// E[wanted(x) | seen(x) + noise = value] for a standard normal x, by the trapezoidal rule.
template <class Wanted, class Seen>
double posterior_mean(const Wanted& wanted, const Seen& seen, double value, double error) {
  double sum = 0;
  double total = 0;
  for (int k = -9000; k <= 9000; ++k) {
    const double x = k / 1000.0;
    const double density = std::exp(-(x * x + std::pow((seen(x) - value) / error, 2)) / 2);
    sum += density * wanted(x);
    total += density;
  }
  return sum / total;
}

/// Each level is off by far more than the measurement's error.
std::array<double, 2> two_normals(int level, std::span<const double> x) {
  const double h = std::pow(0.25, level);
  return {x[0] + 0.1 * h * x[2], x[0] + (1 + 0.2 * h) * x[1] + 0.3 * h};
}

TEST(Measurements, GiveEveryStatisticOfAGaussianPosterior) {
  Estimation estimation = with_measured(two_normals, {.inputs = {3}, .levels = 12}, 1, 0.01);
  estimation.add_statistics(
      R"({"s": {"type": "standard_deviation", "of": "y"}, "p": {"type": "probability", "of": "y", "above": 1},
      "q": {"type": "quantile", "of": "y", "probability": 0.9}, "t": {"type": "tail_mean", "of": "y", "probability": 0.9},
      "c": {"type": "correlation", "of": ["y", "m"]}})");
  const Result result = estimation.run({.tolerance = 3e-3});
  ASSERT_EQ(result.status, "converged");
  const double mean = 1 / 2.0001;
  const double deviation = std::sqrt(1 - mean);
  EXPECT_NEAR(result.outputs[0].estimate, mean, 9e-3);
  EXPECT_NEAR(result.outputs[0].variance, 1 - mean, 0.02);
  const std::array exact{deviation, std::erfc((1 - mean) / deviation / std::numbers::sqrt2) / 2,
                         mean + 1.281552 * deviation, mean + 1.754983 * deviation, 0.005 / deviation};
  for (std::size_t k = 0; k < exact.size(); ++k)
    EXPECT_NEAR(estimation.statistics()[k].estimate, exact[k], 9e-3) << k;
}

TEST(Measurements, OfASaturatingOutputHaveIntervalsThatCover) {
  const auto seen = [](double x) { return std::tanh(x); };
  const double exact = posterior_mean([](double x) { return x; }, seen, 0.95, 0.03);
  const auto function = [](int, std::span<const double> x) {
    return std::array{x[0] + 0.1 * x[1], std::tanh(x[0])};
  };
  int covered = 0;
  for (int seed = 0; seed < 40; ++seed) {
    const Result result =
        with_measured(function, {.inputs = {2}, .seconds = {1e-2}}, 0.95, 0.03)
            .run({.tolerance = 0.01, .estimator = R"({"seed": )" + std::to_string(seed) + "}"});
    covered += result.outputs[0].interval[0] < exact && exact < result.outputs[0].interval[1] ? 1 : 0;
  }
  EXPECT_GE(covered, 36);
}

TEST(Measurements, ConditionUniformInputsAndSaveTheirValuesAndWeights) {
  const auto function = [](int, std::span<const double> u) { return std::array{u[0], u[0] * u[0]}; };
  const auto uniform = [](double x) { return std::erfc(-x / std::numbers::sqrt2) / 2; };
  Estimation estimation = with_measured(
      function,
      {.distribution = Distribution::kUniform,
       .declarations = {.input_names = {"u"}, .input_value = [](std::size_t, double u) { return u; }}},
      0.8, 0.1);
  const Result result = estimation.run({.tolerance = 2e-4, .estimator = R"({"save_samples": true})"});
  EXPECT_NEAR(result.outputs[0].estimate,
              posterior_mean(uniform, [&](double x) { return std::pow(uniform(x), 2); }, 0.8, 0.1), 6e-4);
  const LevelSamples level = estimation.samples().at(0);
  EXPECT_EQ(level.inputs[0], level.fine[0]);
  const std::vector<double>& weights = level.fine.at(2);
  EXPECT_NEAR(std::inner_product(weights.begin(), weights.end(), level.fine[0].begin(), 0.0) /
                  std::accumulate(weights.begin(), weights.end(), 0.0),
              result.outputs[0].estimate, 1e-12);
}

TEST(Measurements, MoveTheNormalsThatAProblemDraws) {
  const auto function = [](int, const Batch& batch) {
    alignas(64) std::array<double, 64> drawn{};
    batch.draw(Distribution::kNormal, 3, 1, drawn.data());
    for (std::size_t k = 0; k < batch.size(); ++k) {
      batch.fine(0)[k] = drawn[k];
      batch.fine(1)[k] = 2 * drawn[k] + batch.input(0)[k];
    }
  };
  const Result result = with_measured(function, {}, 3, 0.001).run({.tolerance = 5e-3});
  EXPECT_NEAR(result.outputs[0].estimate, 1.2, 0.015);
  EXPECT_NEAR(result.outputs[0].variance, 0.2, 0.05);
}

TEST(Measurements, StandOutputsThatArePrintedWithFewDigits) {
  const auto function = [](int, std::span<const double> x) {
    return std::array{x[0], std::round(1e5 * std::exp(x[0])) / 1e5};
  };
  const Result result = with_measured(function, {}, 2, 0.01).run({.tolerance = 1e-4});
  EXPECT_EQ(result.status, "converged");
  EXPECT_NEAR(result.outputs[0].estimate,
              posterior_mean([](double x) { return x; }, [](double x) { return std::exp(x); }, 2, 0.01),
              3e-4);
}

TEST(Measurements, ReachAFlatPartAndASecondBranchWithSamplesOfThePrior) {
  using Seen = double (*)(double);
  for (const auto& [seen, value] :
       std::vector<std::pair<Seen, double>>{{[](double x) { return std::max(x, 0.0); }, 0.25},
                                            {[](double x) { return (x - 0.2) * (x - 0.2); }, 0.6}}) {
    const auto function = [own = seen](int level, std::span<const double> x) {
      return std::array{x[0], own(x[0] + 0.05 * std::pow(0.25, level))};
    };
    const Result result =
        with_measured(function, {.levels = 12, .seconds = {1e-2}}, value, 0.1).run({.tolerance = 0.01});
    EXPECT_EQ(result.status, "converged");
    EXPECT_NEAR(result.outputs[0].estimate, posterior_mean([](double x) { return x; }, seen, value, 0.1),
                0.03);
  }
}

TEST(Measurements, ACoarseLevelThatCannotFitIsDropped) {
  const auto function = [](int level, std::span<const double> x) {
    const double seen = x[0] + std::pow(0.25, level);
    return std::array{x[0], level == 0 ? 0.1 * std::tanh(seen) : seen};
  };
  EXPECT_EQ(with_measured(function, {.levels = 12}, 1, 0.01).check().status, "valid");
  const Result result = with_measured(function, {.levels = 12}, 1, 0.01).run({.tolerance = 3e-3});
  EXPECT_EQ(result.status, "converged");
  EXPECT_NEAR(result.outputs[0].estimate, 1, 9e-3);
  EXPECT_THAT(result.warnings, Contains(HasSubstr("The levels below 1 were dropped")));
}

TEST(Measurements, NeverCollapseInSilence) {
  using Seen = double (*)(std::span<const double>);
  const std::vector<std::pair<Seen, std::string>> cases{
      {[](auto x) { return 0.5 * std::tanh(x[0]); }, R"(cannot give the measurements)"},
      {[](auto x) { return std::pow(x[0] - 0.2, 2); }, "second explanation"},
      {[](auto x) { return x[0] * x[0]; }, "second explanation"},
      {[](auto x) { return x[0] + 0.3 * std::sin(1e9 * x[0]); }, ""}};
  for (const auto& [seen, cause] : cases) {
    const auto function = [own = seen](int, std::span<const double> x) { return std::array{x[0], own(x)}; };
    const Result result = with_measured(function, {}, 1, 0.01).run({.tolerance = 1e-3});
    EXPECT_EQ(result.status, "degenerate") << cause;
    EXPECT_TRUE(std::isnan(result.outputs[0].estimate));
    EXPECT_THAT(result.warnings, Contains(testing::AllOf(HasSubstr(cause), HasSubstr(R"("m" = 1)"))));
  }
}

TEST(Measurements, BadOnesAreRefused) {
  for (const auto& [keys, message] : std::vector<std::pair<std::string, std::string>>{
           {R"({"valu": {"value": 1, "error": 1}})",
            R"(measurements: no output named "valu"; did you mean "value"?)"},
           {R"({"value": {"value": 1, "error": 0}})", "measurements.value.error"},
           {R"({"value": {"value": 1}})", "error"}}) {
    Estimation estimation(make_problem([](int, std::span<const double> x) { return x[0]; }, {}));
    const std::string added = R"({"measurements": )" + keys + "}";
    EXPECT_THAT([&] { estimation.add_to_study(added); },
                testing::ThrowsMessage<std::invalid_argument>(HasSubstr(message)));
  }
  Estimation estimation = with_measured(two_normals, {.inputs = {3}}, 1, 0.01);
  EXPECT_THAT([&] { estimation.add_statistics(R"({"s": {"type": "sobol_first", "of": "y"}})"); },
              testing::ThrowsMessage<std::invalid_argument>(HasSubstr("a study without measurements")));
}

}  // namespace
}  // namespace mlqmc
