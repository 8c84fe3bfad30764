// Ratios, covariances, correlations and Sobol' indices, through the public headers.
#include <gmock/gmock.h>

#include <atomic>
#include <map>

#include "mlqmc/estimate.hpp"
#include "support/errors.hpp"

namespace mlqmc {
namespace {

using Normals = std::span<const double>;
using testing::HasSubstr;

template <class Function>
Estimation asking_for(const std::string& statistics, const Function& function, const Model& model) {
  Estimation estimation(make_problem(function, model));
  estimation.add_statistics(statistics);
  return estimation;
}

void expect_statistics(const Estimation& estimation, const std::map<std::string, double>& exact,
                       double tolerance) {
  ASSERT_EQ(estimation.statistics().size(), exact.size());
  for (const OutputResult& found : estimation.statistics()) {
    EXPECT_NEAR(found.estimate, exact.at(found.name), 3 * tolerance) << found.name;
    EXPECT_LE(found.rmse, tolerance) << found.name;
  }
}

constexpr const char* kOfBothOutputs = R"({"ratio": {"type": "ratio", "of": ["a", "b"]},
  "covariance": {"type": "covariance", "of": ["a", "b"]}, "correlation": {"type": "correlation", "of": ["a", "b"]}})";
constexpr const char* kBothIndices =
    R"({"first": {"type": "sobol_first", "of": "value"}, "total": {"type": "sobol_total", "of": "value"}})";

TEST(TwoOutputs, HaveTheMomentsOfTheLimitHoweverLargeTheirMeans) {
  const auto outputs = [](int level, Normals z) {
    return std::array{3e9 + z[0] * (1 + std::ldexp(0.3, -2 * level)), 1e9 + 3 * z[0] + 4 * z[1]};
  };
  Estimation estimation =
      asking_for(kOfBothOutputs, outputs, {.inputs = {2}, .levels = 10, .outputs = {"a", "b"}});
  EXPECT_EQ(estimation.run({.tolerance = 0.01}).status, "converged");
  expect_statistics(estimation, {{"ratio", 3}, {"covariance", 3}, {"correlation", 0.6}}, 0.01);
}

TEST(TwoOutputs, AreNotEvaluatedAgainBeyondTheKeptSamples) {
  std::atomic<std::uint64_t> calls = 0;
  const auto outputs = [&](int, Normals z) {
    ++calls;
    return std::array{std::exp(z[0] / 2), 2 + z[0] + z[1]};
  };
  Estimation estimation = asking_for(kOfBothOutputs, outputs, {.inputs = {2}, .outputs = {"a", "b"}});
  const Result result =
      estimation.run({.tolerance = 3e-3, .estimator = R"({"method": "mc", "min_samples": 200000})"});
  EXPECT_THAT(result.json, HasSubstr("\"samples\": " + std::to_string(calls)));
  const double mean = std::exp(0.125);
  expect_statistics(
      estimation,
      {{"ratio", mean / 2}, {"covariance", mean / 2}, {"correlation", 0.5 / std::sqrt(2 * std::expm1(0.25))}},
      3e-3);
}

TEST(TwoOutputs, AQuotientByZeroIsUnknownAndTheRestIsStillFound) {
  const auto centred = [](int, Normals z) { return std::array{1 + z[0], z[0] + z[1]}; };
  Estimation by_mean =
      asking_for(kOfBothOutputs, centred, {.inputs = {2}, .outputs = {"a", "b"}, .seconds = {1e-7}});
  const Result result = by_mean.run({.tolerance = 0.01});
  EXPECT_NE(result.status, "converged");
  EXPECT_THAT(result.warnings,
              testing::Contains(HasSubstr("ratio: it is unknown, since it divides by a mean")));
  EXPECT_TRUE(std::isnan(by_mean.statistics()[0].estimate));

  const auto constant = [](int level, Normals z) {
    return std::array{z[0], 2 + std::ldexp(0.1, -2 * level)};
  };
  Estimation by_variance =
      asking_for(kOfBothOutputs, constant, {.levels = 8, .outputs = {"a", "b"}, .seconds = {0.01}});
  EXPECT_THAT(by_variance.run({.tolerance = 0.01}).warnings,
              testing::Contains(HasSubstr("correlation: it is unknown, since it divides by a variance")));
  EXPECT_NEAR(by_variance.statistics()[0].estimate, 0, 0.03);
  EXPECT_NEAR(by_variance.statistics()[1].estimate, 0, 0.03);
  EXPECT_TRUE(std::isnan(by_variance.statistics()[2].estimate));
}

TEST(TwoOutputs, ALevelThatDoesNotResolveTheSecondIsNotTheLast) {
  const auto outputs = [](int level, Normals z) { return std::array{2 + z[0] / 10, level < 4 ? 1.0 : 2.0}; };
  Estimation estimation = asking_for(R"({"ratio": {"type": "ratio", "of": ["a", "b"]}})", outputs,
                                     {.levels = 12,
                                      .outputs = {"a", "b"},
                                      .seconds = {0.01},
                                      .declarations = {.unresolved = {{3, "b", HUGE_VAL, 0, "the wall"}}}});
  estimation.run({.estimator = R"({"tolerance": {"ratio": 0.01}})"});
  expect_statistics(estimation, {{"ratio", 1}}, 0.01);
}

/// The variance is 1 from x0, 4 from x1, and 1 from x1 and x2 together.
double interacting(int level, Normals z) {
  return 1e6 + z[0] * (1 + std::ldexp(0.5, -2 * level)) + z[1] * (2 + z[2]);
}

TEST(SobolIndices, AreTheSharesOfTheVarianceInTheLimit) {
  Estimation estimation = asking_for(kBothIndices, interacting, {.inputs = {4}, .levels = 10});
  const Result result = estimation.run({.tolerance = 0.01, .estimator = R"({"save_samples": true})"});
  expect_statistics(estimation,
                    {{"first.x0", 1 / 6.0},
                     {"first.x1", 4 / 6.0},
                     {"first.x2", 0},
                     {"first.x3", 0},
                     {"total.x0", 1 / 6.0},
                     {"total.x1", 5 / 6.0},
                     {"total.x2", 1 / 6.0},
                     {"total.x3", 0}},
                    0.01);
  EXPECT_GT(estimation.statistics().back().rmse, 0);
  EXPECT_THAT(result.warnings, testing::IsEmpty());
  EXPECT_EQ(result.outputs.size(), 1);
  EXPECT_EQ(estimation.samples()[0].fine.size(), 1);
  EXPECT_THAT(result.json + result.summary + estimation.html(), testing::Not(HasSubstr("anew")));
}

TEST(SobolIndices, ShareTheirEvaluationsAndCountThemAsWork) {
  std::atomic<std::uint64_t> calls = 0;
  const auto counted = [&](int, Normals z) {
    ++calls;
    return interacting(20, z);
  };
  Estimation estimation =
      asking_for(R"({"first": {"type": "sobol_first", "of": "value", "groups": {"pair": ["x2", "x1"]}}})",
                 counted, {.inputs = {3}, .seconds = {1}});
  estimation.run({.tolerance = 0.02});
  estimation.add_statistics(
      R"({"total": {"type": "sobol_total", "of": "value", "groups": {"pair": ["x2", "x1"]}}})");
  const Result result = estimation.run();
  expect_statistics(
      estimation,
      {{"first.pair", 5 / 6.0}, {"first.x0", 1 / 6.0}, {"total.pair", 5 / 6.0}, {"total.x0", 1 / 6.0}}, 0.02);
  EXPECT_THAT(result.json, HasSubstr("\"samples\": " + std::to_string(calls / 4)));
  EXPECT_THAT(result.json, HasSubstr(R"("sample_work": 4.0)"));
  EXPECT_THAT(refusal([&] { estimation.add_statistics(kBothIndices); }), HasSubstr("start a new estimation"));
}

TEST(SobolIndices, AFieldTakesItsOwnInputsAndDraws) {
  // The variances are 1 + 4 from the first field, 1 + 9 from the second, and 1 from a draw that is in
  // neither.
  const auto function = [](int, const Batch& batch) {
    struct alignas(64) Draws {
      std::array<double, 24> values;
    } draws{};
    batch.draw(Distribution::kNormal, 0, 3, draws.values.data());
    for (std::size_t k = 0; k < batch.size(); ++k) {
      batch.fine(0)[k] = batch.input(2)[k] + batch.input(1)[k] + 2 * draws.values[k] + draws.values[8 + k] +
                         3 * draws.values[16 + k];
    }
  };
  const auto numbers = [](LevelKey, std::size_t field) {
    return FieldInputs{field, 2, SIZE_MAX, 2 * field, 1};
  };
  Estimation estimation = asking_for(
      kBothIndices, function,
      {.inputs = {4}, .batch_size = 8, .declarations = {.field_names = {"u", "v"}, .field_inputs = numbers}});
  estimation.run({.tolerance = 0.02});
  expect_statistics(
      estimation,
      {{"first.u", 5 / 16.0}, {"first.v", 10 / 16.0}, {"total.u", 5 / 16.0}, {"total.v", 10 / 16.0}}, 0.02);
}

TEST(SobolIndices, EachPointOfASeriesHasItsOwnAndAConstantOneHasNone) {
  const auto outputs = [](int, Normals z) { return std::array{0.0, z[0] + z[1], z[0] + 2 * z[1]}; };
  Estimation estimation = asking_for(
      R"({"s": {"type": "sobol_total", "of": "y"}})", outputs,
      {.inputs = {2}, .outputs = {"y"}, .seconds = {1}, .declarations = {.series = {{"y", {0, 1, 2}}}}});
  estimation.run({.estimator = R"({"tolerance": {"s": 0.01}})"});
  const std::vector<OutputResult> found = estimation.statistics();
  ASSERT_EQ(found.size(), 6);
  EXPECT_TRUE(std::isnan(found[0].estimate));
  EXPECT_NEAR(found[1].estimate, 0.5, 0.03);
  EXPECT_EQ(found[5].name, "s.x1[2]");
  EXPECT_NEAR(found[5].estimate, 0.8, 0.03);
}

TEST(SobolIndices, NeedInputsThatAllLevelsShare) {
  EXPECT_THAT(refusal([] { asking_for(kBothIndices, interacting, {.inputs = {3, 4}, .levels = 2}); }),
              HasSubstr("need inputs with names"));
}

}  // namespace
}  // namespace mlqmc
