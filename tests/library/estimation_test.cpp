// Through the public headers and the shared library alone.
#include <gmock/gmock.h>

#include <atomic>
#include <numbers>
#include <numeric>

#include "mlqmc/distribution.hpp"
#include "mlqmc/estimate.hpp"
#include "mlqmc/matern.hpp"
#include "support/errors.hpp"
#include "support/scratch_folder.hpp"

namespace mlqmc {
namespace {

using testing::HasSubstr;

/// (1 + x / n)^n for n = 4 · 2^level, whose mean tends to √e.
double compound(int level, std::span<const double> x) {
  return std::pow(1 + x[0] / (4 << level), 4 << level);
}

/// Its output is its one named input, a lognormal.
class NamedLognormal final : public Problem, public NamedInputs {
 public:
  [[nodiscard]] Description describe() const override { return model_->describe(); }
  std::unique_ptr<Level> prepare(LevelKey key) override { return model_->prepare(key); }
  [[nodiscard]] std::vector<std::string> input_names() const override { return {"rate"}; }
  [[nodiscard]] double input_value(std::size_t /*input*/, double raw) const override { return std::exp(raw); }

 private:
  std::unique_ptr<Problem> model_ =
      make_problem([](int, std::span<const double> x) { return std::exp(x[0]); }, {.inputs = {2}});
};

TEST(Library, ADerivedOutputCombinesAProblemsOutputsAndInputs) {
  Estimation estimation(std::make_unique<NamedLognormal>());
  estimation.add_to_study(R"({"derived": {"one": "value / rate"}})");
  EXPECT_DOUBLE_EQ(estimation.run({.tolerance = 0.05}).outputs[1].estimate, 1);
  EXPECT_THROW(estimation.add_to_study(R"({"derived": {"two": "2"}})"), std::invalid_argument);
}

TEST(Library, AProgramsOwnProblemDeclaresWhatAPluginDoes) {
  const Model model{
      .levels = 4,
      .outputs = {"y", "smoothed"},
      .declarations = {
          .unresolved = {{.level = 2, .output = "y", .absolute = HUGE_VAL, .reason = "the crack"}},
          .mean_only = {"smoothed"}}};
  const Result result = estimate([](int, std::span<const double> x) { return std::array{x[0], x[0]}; }, model,
                                 {.tolerance = 0.1});
  EXPECT_EQ(result.status, "level_limit");
  EXPECT_TRUE(std::isnan(result.outputs[0].rmse));
  EXPECT_LE(result.outputs[1].rmse, 0.1);
  EXPECT_TRUE(std::isnan(result.outputs[0].variance));
  EXPECT_THAT(result.summary, testing::Not(HasSubstr("itself")));
}

TEST(Library, SavedSamplesHaveTheValuesOfNamedInputs) {
  Estimation estimation(std::make_unique<NamedLognormal>());
  estimation.run({.tolerance = 0.1, .estimator = R"({"save_samples": true})"});
  estimation.run({.tolerance = 0.01});
  const LevelSamples level = estimation.samples().at(0);
  EXPECT_THAT(level.input_names, testing::ElementsAre("rate"));
  EXPECT_EQ(level.inputs, level.fine);
}

TEST(Library, GivesStatisticsAndSamplesAndTakesFurtherStatisticsLater) {
  Estimation estimation(make_problem([](int, std::span<const double> x) { return 2 * x[0]; }, {}));
  estimation.add_statistics(R"({"high": {"type": "quantile", "of": "value", "probability": 0.975}})");
  const Result result = estimation.run({.tolerance = 0.01, .estimator = R"({"save_samples": true})"});
  EXPECT_NEAR(estimation.statistics()[0].estimate, 2 * 1.959964, 0.03);
  const LevelSamples level = estimation.samples()[0];
  EXPECT_NEAR(
      std::reduce(level.fine[0].begin(), level.fine[0].end()) / static_cast<double>(level.index.size()),
      result.outputs[0].estimate, 1e-12);
  EXPECT_TRUE(level.coarse.empty());

  estimation.add_statistics(R"({"spread": {"type": "standard_deviation", "of": "value"}})");
  estimation.run();
  EXPECT_EQ(estimation.statistics()[1].name, "spread");
  EXPECT_NEAR(estimation.statistics()[1].estimate, 2, 0.03);
  EXPECT_THROW(estimation.add_statistics(R"({"v": {"type": "variance", "of": "other"}})"),
               std::invalid_argument);
}

TEST(Library, EstimatesFromAFunctionWithSeveralOutputs) {
  const auto both = [](int level, std::span<const double> x) {
    return std::array{compound(level, x), x[1] * x[1]};
  };
  const Result result =
      estimate(both, {.inputs = {2}, .levels = 20, .outputs = {"e", "square"}}, {.tolerance = 2e-3});
  EXPECT_EQ(result.status, "converged");
  EXPECT_NEAR(result.outputs[0].estimate, std::sqrt(std::numbers::e), 6e-3);
  EXPECT_NEAR(result.outputs[1].estimate, 1, 6e-3);
  EXPECT_THAT(result.summary, HasSubstr("E[square] = "));
}

TEST(Library, TheResolutionShowsTheBiasOfLevelsThatAreClose) {
  const auto close = [](int level, std::span<const double> x) { return x[0] + 1.0 / (10 + 2 * level); };
  Model model{.levels = 3, .resolution = {1.0 / 10, 1.0 / 12, 1.0 / 14}};
  const Result result =
      estimate(close, model, {.tolerance = 0.05, .estimator = R"({"alpha": 1, "extrapolate": false})"});
  EXPECT_EQ(result.status, "level_limit");
  EXPECT_NEAR(result.outputs[0].bias, 1.0 / 14, 0.005);
  model.resolution = {10, 12, 14};
  EXPECT_THAT(refusal([&] { estimate(close, model, {.tolerance = 0.05}); }),
              HasSubstr("shrink with each level"));
}

TEST(Library, TighteningTheToleranceEvaluatesNoSampleTwice) {
  std::vector<double> seen;
  const auto record = [&](int /*level*/, const Batch& batch) {
    seen.insert(seen.end(), batch.input(0).begin(), batch.input(0).end());
    std::ranges::copy(batch.input(0), batch.fine(0).begin());
  };
  Estimation estimation(make_problem(record, {.distribution = Distribution::kUniform}));
  estimation.run({.relative_tolerance = 1e-2, .threads = 1});
  const std::size_t first = seen.size();
  EXPECT_NEAR(estimation.run({.tolerance = 1e-6, .threads = 1}).outputs[0].estimate, 0.5, 3e-6);
  EXPECT_GT(seen.size(), first);
  std::ranges::sort(seen);
  EXPECT_EQ(std::ranges::adjacent_find(seen), seen.end());
  EXPECT_THAT(refusal([&] { estimation.run({.estimator = R"({"seed": 1})"}); }), HasSubstr("another seed"));
}

TEST(Library, ACancelledRunGoesOnToTheSameBits) {
  const Model model{.levels = 20};
  Estimation estimation(make_problem(compound, model));
  const Result part =
      estimation.run({.tolerance = 1e-3, .progress = [](const RunProgress& now) { return now.level < 3; }});
  EXPECT_EQ(part.status, "interrupted");
  EXPECT_EQ(estimation.run().outputs[0].estimate,
            estimate(compound, model, {.tolerance = 1e-3, .threads = 1}).outputs[0].estimate);
}

TEST(Library, AModelsExceptionArrivesAsItselfAndLosesNoSamples) {
  std::atomic<int> calls = 0;
  const auto flaky = [&](int level, std::span<const double> x) {
    return ++calls == 500 ? throw std::range_error("mine") : compound(level, x);
  };
  Estimation estimation(make_problem(flaky, {.levels = 20}));
  EXPECT_THROW(estimation.run({.tolerance = 1e-2}), std::range_error);
  EXPECT_EQ(estimation.run().outputs[0].estimate,
            estimate(compound, {.levels = 20}, {.tolerance = 1e-2}).outputs[0].estimate);
}

TEST(Library, RefusesBadSettings) {
  EXPECT_THAT(refusal([] { estimate(compound, {}, {}); }), HasSubstr("give a tolerance"));
  EXPECT_THAT(refusal([] { estimate(compound, {}, {.tolerance = -1}); }), HasSubstr("greater than 0"));
  EXPECT_THAT(refusal([] { estimate(compound, {}, {.tolerance = 1, .estimator = R"({"sead": 1})"}); }),
              HasSubstr("did you mean \"seed\""));
  EXPECT_THAT(refusal([] { estimate(compound, {.outputs = {"a", "b"}}, {.tolerance = 1}); }),
              HasSubstr("one number for each"));
}

/// The unit interval, with its vertices out of order.
MeshArrays shuffled_line(std::uint32_t cells) {
  MeshArrays mesh{1, std::vector<double>(cells + 1)};
  const auto vertex = [&](std::uint32_t k) { return 3 * k % (cells + 1); };
  for (std::uint32_t k = 0; k <= cells; ++k) mesh.vertices[vertex(k)] = 1.0 * k / cells;
  for (std::uint32_t k = 0; k < cells; ++k) mesh.cells.insert(mesh.cells.end(), {vertex(k), vertex(k + 1)});
  return mesh;
}

TEST(Library, SampledFieldsHaveTheMaternCovarianceInTheUsersOrder) {
  const std::vector meshes{shuffled_line(25), shuffled_line(63)};
  const MaternSampler sampler(meshes,
                              {.smoothness = 1.5, .correlation_length = {0.5}, .mean = 2, .variance = 4});
  const std::vector<CoupledFields> fields = sampler.sample({1, true}, 4001);
  for (std::size_t vertex = 0; vertex < meshes[1].vertices.size(); ++vertex) {
    double sum = 0;
    for (const CoupledFields& each : fields) sum += (each.fine[vertex] - 2) * (each.coarse[0] - 2);
    const double x = std::numbers::sqrt3 * meshes[1].vertices[vertex] / 0.5;
    EXPECT_NEAR(sum / 4001 / 4, (1 + x) * std::exp(-x), 0.07);
  }
  EXPECT_EQ(sampler.sample({1, true}, 1)[0].fine, fields[0].fine);
  EXPECT_THAT(refusal([&] { static_cast<void>(sampler.sample({2}, 1)); }), HasSubstr("from 0 to 1"));
}

TEST(Library, AnInputTakesADistributionOfAStudy) {
  const auto rate = from_normal(R"({"gamma": {"shape": 4, "scale": 0.25}})");
  const auto decay = [&](int, std::span<const double> x) { return std::exp(-rate(x[0])); };
  EXPECT_NEAR(estimate(decay, {}, {.tolerance = 1e-4}).outputs[0].estimate, std::pow(1.25, -4), 3e-4);
  EXPECT_THAT(refusal([] { from_normal(R"({"gamma": {"shape": -1}})", "rate"); }),
              HasSubstr("rate.gamma.shape"));
}

TEST(Library, ARunThatIsResumedFromItsFolderGivesTheSameBits) {
  const ScratchFolder folder;
  const auto open = [&](bool resume, const char* parameters) {
    Estimation estimation(make_problem(compound, {.levels = 20}));
    estimation.write_to(folder.path(), resume, parameters);
    return estimation;
  };
  const auto before_level_4 = [](const RunProgress& now) { return now.level < 4; };
  EXPECT_EQ(open(false, R"({"a": 1})").run({.tolerance = 5e-3, .progress = before_level_4}).status,
            "interrupted");
  EXPECT_THAT(refusal([&] { open(true, R"({"a": 2})").run({.tolerance = 5e-3}); }),
              HasSubstr("problem.a was 1, and is now 2"));
  EXPECT_EQ(open(true, R"({"a": 1})").run({.tolerance = 5e-3}).outputs[0].estimate,
            estimate(compound, {.levels = 20}, {.tolerance = 5e-3}).outputs[0].estimate);
  EXPECT_TRUE(std::filesystem::exists(folder.path() / "report.html"));
}

TEST(Library, ChecksAProblemAndTestsItsConvergenceWithoutATolerance) {
  Estimation estimation(make_problem(compound, {.levels = 20}));
  EXPECT_EQ(estimation.check().status, "valid");
  // E[(1 + x / n)^n] = 1 + 6 / 4² + 3 / 4⁴ for n = 4.
  EXPECT_NEAR(estimation.convergence(0, 1024).outputs[0].estimate, 1 + 6.0 / 16 + 3.0 / 256, 2e-3);
  EXPECT_THAT(estimation.html(), HasSubstr("E[value]"));
}

TEST(Library, RefusesBadMeshes) {
  const auto message = [](const MeshArrays& mesh) { return refusal([&] { MaternSampler({mesh}, {}); }); };
  EXPECT_THAT(message({1, {0, 1}, {1, 2}}), HasSubstr("count them from 0"));
  EXPECT_THAT(message({1, {0, 1, 2}, {0, 1}}), HasSubstr("belong to no cell"));
  const MeshArrays hanging{2, {1, 1, 0, 0, 1, 0, 0, 1, 0.5, 0.5}, {1, 2, 3, 2, 0, 4, 4, 0, 3}};
  EXPECT_THAT(message(hanging), HasSubstr("do not conform"));
  EXPECT_THAT(message({2, {0, 0, 1, 0, 2, 0}, {0, 1, 2}}), HasSubstr("is flat"));
}

}  // namespace
}  // namespace mlqmc
