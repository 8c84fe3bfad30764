#include <gmock/gmock.h>

#include <atomic>
#include <numbers>

#include "mlqmc/estimate.hpp"

namespace mlqmc {
namespace {

using Normals = std::span<const double>;

double share_beyond(double z) { return std::erfc(z / std::numbers::sqrt2) / 2; }
/// share_beyond gives 1e-9 there.
constexpr double kOneInABillion = 5.997807015;

double unit_normal(int /*level*/, Normals x) { return (x[0] - 2 * x[1] + 2 * x[3]) / 3; }

Estimation asking(std::unique_ptr<Problem> problem, const std::string& keys) {
  Estimation estimation(std::move(problem));
  estimation.add_statistics(R"({"s": {"of": "value", )" + keys + "}}");
  return estimation;
}

std::string exceeding(double threshold) {
  return R"("type": "probability", "above": )" + std::to_string(threshold);
}

/// Twenty runs must be within the tolerance in root mean square, and their intervals must mostly cover.
template <class Function>
void expect_rare_answer(Function function, const Model& model, const std::string& keys, double exact,
                        double tolerance) {
  constexpr int kRuns = 20;
  double squares = 0;
  int covered = 0;
  for (int seed = 0; seed < kRuns; ++seed) {
    Estimation estimation = asking(make_problem(function, model), keys);
    const std::string estimator = R"({"max_samples": 30000, "tolerance": {"s": )" +
                                  testing::PrintToString(tolerance) + R"(}, "seed": )" +
                                  std::to_string(seed) + "}";
    ASSERT_EQ(estimation.run({.estimator = estimator}).status, "converged") << keys;
    const OutputResult own = estimation.statistics()[0];
    squares += std::pow((own.estimate - exact) / tolerance, 2);
    covered += own.interval[0] <= exact && exact <= own.interval[1] ? 1 : 0;
  }
  EXPECT_LT(std::sqrt(squares / kRuns), 1.3) << keys;
  EXPECT_GE(covered, 17) << keys;
}

TEST(RareEvents, ReachOneInABillionInBothTails) {
  const Model model{.inputs = {5}};
  const double beyond =
      std::exp(-kOneInABillion * kOneInABillion / 2) / std::sqrt(2 * std::numbers::pi) / 1e-9;
  const auto expect = [&](const std::string& keys, double exact, double tolerance) {
    expect_rare_answer(unit_normal, model, keys, exact, tolerance);
  };
  expect(exceeding(kOneInABillion), 1e-9, 5e-11);
  expect(R"("type": "probability", "below": -5.997807015)", 1e-9, 5e-11);
  expect(R"("type": "probability", "above": -5.997807015, "below": 5.997807015)", 1 - 2e-9, 1e-10);
  expect(R"("type": "quantile", "probability": 0.999999999)", kOneInABillion, 0.01);
  expect(R"("type": "quantile", "probability": 1e-9)", -kOneInABillion, 0.01);
  expect(R"("type": "tail_mean", "probability": 0.999999999)", beyond, 0.01);
  expect(R"("type": "tail_mean", "probability": 1e-9, "side": "lower")", -beyond, 0.01);
}

TEST(RareEvents, AreFoundAlsoWhereTheOtherWayHidesNearTheOrigin) {
  const auto hidden = [](int, Normals x) { return std::max(x[0] - 5, 10 * (-x[2] - 5)); };
  expect_rare_answer(hidden, {.inputs = {4}}, exceeding(0), 2 * share_beyond(5), 0.1 * share_beyond(5));
  const auto largest = [](int, Normals x) { return std::ranges::max(x); };
  expect_rare_answer(largest, {.inputs = {10}}, R"("type": "quantile", "probability": 0.99999999)",
                     kOneInABillion, 0.02);
}

TEST(RareEvents, AreFoundOnACircleAndInACorner) {
  const auto circle = [](int, Normals x) { return x[0] * x[0] + x[1] * x[1]; };
  expect_rare_answer(circle, {.inputs = {3}}, exceeding(30), std::exp(-15), 0.1 * std::exp(-15));
  const auto corner = [](int, Normals x) { return std::min(x[0], x[1]); };
  const double both = std::pow(share_beyond(3), 2);
  expect_rare_answer(corner, {.inputs = {3}}, exceeding(3), both, 0.1 * both);
}

TEST(RareEvents, AreFoundBehindAJump) {
  const auto indicator = [](int level, Normals x) { return unit_normal(level, x) > 5 ? 1.0 : 0.0; };
  expect_rare_answer(indicator, {.inputs = {4}}, exceeding(0.5), share_beyond(5), 0.1 * share_beyond(5));
  const auto breach = [](int, Normals x) { return x[1] + (x[0] > 2 ? 3 : 0); };
  const double exact = share_beyond(2) * share_beyond(3.5) + share_beyond(6.5);
  expect_rare_answer(breach, {.inputs = {4}}, exceeding(6.5), exact, 0.1 * exact);
}

TEST(RareEvents, ThatTheFirstLevelsAllButLackAreNotTakenForImpossible) {
  const auto widening = [](int level, Normals x) { return (1 - 0.4 * std::pow(0.25, level)) * x[0]; };
  expect_rare_answer(widening, {.levels = 12}, exceeding(5), share_beyond(5), 0.1 * share_beyond(5));
}

TEST(RareEvents, LeaveTheOtherAnswersRight) {
  const auto function = [](int, Normals x) { return std::array{x[0], std::exp(0.3 * x[0] + 0.4 * x[1])}; };
  Estimation estimation =
      asking(make_problem(function, {.inputs = {2}, .outputs = {"value", "k"}}), exceeding(6));
  estimation.add_statistics(R"({"median": {"type": "quantile", "of": "k", "probability": 0.5},
      "low": {"type": "probability", "of": "k", "below": 0.5}, "part": {"type": "sobol_first", "of": "value"}})");
  const Result result = estimation.run({.estimator = R"({"relative_tolerance":
      {"s": 0.1, "k": 0.002, "median": 0.005, "low": 0.02}})"});
  ASSERT_EQ(result.status, "converged");
  ASSERT_EQ(result.outputs.size(), 2);
  EXPECT_NEAR(result.outputs[1].estimate, std::exp(0.125), 0.007);
  EXPECT_NEAR(result.outputs[1].variance, std::exp(0.5) - std::exp(0.25), 0.04);
  const std::array exact{share_beyond(6), 1.0, share_beyond(2 * std::numbers::ln2), 1.0};
  const std::array relative{0.3, 0.015, 0.06, 0.1};
  for (std::size_t k = 0; k < exact.size(); ++k)
    EXPECT_NEAR(estimation.statistics()[k].estimate, exact[k], relative[k] * exact[k]) << k;
}

TEST(RareEvents, AreConditionalOnMeasurements) {
  const auto function = [](int, Normals x) { return std::array{x[0], x[0] + x[1]}; };
  Estimation estimation =
      asking(make_problem(function, {.inputs = {2}, .outputs = {"value", "m"}}), exceeding(5));
  estimation.add_to_study(R"({"measurements": {"m": {"value": 1.5, "error": 1}}})");
  const Result result =
      estimation.run({.estimator = R"({"relative_tolerance": {"s": 0.05, "value": 0.02}})"});
  ASSERT_EQ(result.status, "converged");
  const double exact = share_beyond((5 - 0.5) / std::sqrt(2.0 / 3));
  EXPECT_NEAR(estimation.statistics()[0].estimate, exact, 0.15 * exact);
  EXPECT_NEAR(result.outputs[0].estimate, 0.5, 0.03);
}

TEST(RareEvents, AddedLaterGetAnErrorThatCoversAndAWarning) {
  const auto function = [](int, Normals x) { return std::array{x[0], 0.6 * x[0] + 0.8 * x[1]}; };
  Estimation estimation =
      asking(make_problem(function, {.inputs = {2}, .outputs = {"value", "other"}}), exceeding(6));
  estimation.run({.estimator = R"({"relative_tolerance": {"s": 0.1}})"});
  estimation.add_statistics(R"({"later": {"type": "probability", "of": "other", "above": 4.2}})");
  const Result result =
      estimation.run({.estimator = R"({"tolerance": {"later": 1e-6}, "max_samples": 4096})"});
  EXPECT_EQ(result.status, "work_limit");
  EXPECT_GT(estimation.statistics()[1].interval[1], share_beyond(4.2));
  EXPECT_THAT(result.warnings, testing::Contains(testing::HasSubstr("were not moved towards it")));
  EXPECT_NEAR(estimation.statistics()[0].estimate, share_beyond(6), 0.1 * share_beyond(6));
}

TEST(RareEvents, ThatNoSearchFindsHaveNoQuantile) {
  const auto squares = [](int, Normals x) { return x[0] * x[0] + x[1] * x[1]; };
  Estimation estimation =
      asking(make_problem(squares, {.inputs = {2}}), R"("type": "quantile", "probability": 1e-8)");
  const Result result = estimation.run({.tolerance = 0.1});
  EXPECT_NE(result.status, "converged");
  EXPECT_TRUE(std::isnan(estimation.statistics()[0].estimate));
  EXPECT_THAT(result.warnings, testing::Contains(testing::HasSubstr("no search has found")));
}

TEST(RareEvents, ALikelyOneKeepsItsBitsAndCostsOneBatchMore) {
  const auto run = [](const std::string& more) {
    std::atomic<int> calls = 0;
    const auto counted = [&](int level, Normals x) {
      ++calls;
      return unit_normal(level, x);
    };
    Estimation estimation = asking(make_problem(counted, {.inputs = {4}}), exceeding(0.5));
    estimation.run({.estimator = R"({"relative_tolerance": {"s": 0.01})" + more + "}"});
    return std::pair{estimation.statistics()[0].estimate, calls.load()};
  };
  const auto [estimate, calls] = run("");
  const auto [plain_estimate, plain_calls] = run(R"(, "rare_events": [])");
  EXPECT_EQ(estimate, plain_estimate);
  EXPECT_LE(calls, plain_calls + 8);
}

}  // namespace
}  // namespace mlqmc
