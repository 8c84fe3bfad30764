#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "engine/diagnostics/derivative_check.hpp"
#include "engine/diagnostics/plugin_check.hpp"
#include "engine/layers/correlated_inputs.hpp"
#include "engine/layers/derived.hpp"
#include "engine/scenarios/scenario_problem.hpp"
#include "mlqmc/model.hpp"
#include "support/known_problems.hpp"
#include "support/requests.hpp"

namespace mlqmc {
namespace {

/// Output k of a level is sin(Σ_i c_i x_i), for its inputs and two draws. It fills only what is asked.
struct SineModel {
  std::size_t inputs;
  double tangent_factor = 1;
  double gradient_factor = 1;
  static constexpr std::size_t kDraws = 2;

  [[nodiscard]] static double slope(int level, std::size_t output, std::size_t normal) {
    return std::cos(static_cast<double>(3 * output + normal) + 0.1 * level);
  }

  void operator()(int level, const Batch& batch) const {
    std::array<InputPack, kDraws> draws{};
    batch.draw(Distribution::kNormal, 0, kDraws, numbers_of(draws));
    const mlqmc_request& request = batch.request();
    for (int down = batch.needs_fine() ? 0 : 1; down <= (batch.needs_coarse() ? 1 : 0); ++down) {
      for (std::size_t m = 0; m < (request.output_count > 0 ? request.output_count : 2); ++m) {
        const std::size_t output = request.output_count > 0 ? request.outputs[m] : m;
        for (std::size_t sample = 0; sample < batch.size(); ++sample) {
          double angle = 0;
          for (std::size_t k = 0; k < inputs + kDraws; ++k)
            angle += slope(level - down, output, k) *
                     (k < inputs ? batch.input(k)[sample] : draws[k - inputs][sample]);
          (down == 0 ? batch.fine(output) : batch.coarse(output))[sample] = std::sin(angle);
          differentiate(level - down, batch, m, sample, std::cos(angle));
        }
      }
    }
  }

  void differentiate(int level, const Batch& batch, std::size_t m, std::size_t sample, double cosine) const {
    const mlqmc_request& request = batch.request();
    for (std::size_t j = 0; j < request.direction_count; ++j) {
      double sum = 0;
      for (std::size_t k = 0; k < request.place_count; ++k)
        sum += slope(level, request.outputs[m], request.places[k]) *
               request.directions[j * request.place_count + k];
      request.tangents[(j * request.output_count + m) * batch.stride() + sample] =
          tangent_factor * cosine * sum;
    }
    for (std::size_t k = 0; request.seeds != nullptr && k < inputs + request.draws; ++k) {
      request.gradient[k * batch.stride() + sample] += gradient_factor *
                                                       request.seeds[m * batch.stride() + sample] * cosine *
                                                       slope(level, request.outputs[m], k);
    }
  }
};

std::unique_ptr<Problem> sine_problem(const SineModel& model, std::vector<std::string> names = {}) {
  return make_problem(model, {.inputs = {model.inputs},
                              .levels = 3,
                              .outputs = {"s", "t"},
                              .seconds = {1e-3},
                              .batch_size = kInputLanes,
                              .declarations = {.input_names = std::move(names),
                                               .input_value = [](std::size_t, double raw) { return raw; },
                                               .event_parts = {"terms"},
                                               .measurements = {{"t", 0.5, 0.1}},
                                               .differentiable = {"s", "t"},
                                               .weighs_sums = true}});
}

/// Its outputs are a.s, a.t, b.s, b.t, d and e. The scenarios name their inputs in different orders.
std::unique_ptr<Problem> layered_sines() {
  std::vector<Scenario> scenarios;
  scenarios.emplace_back("a", sine_problem({3}, {"x", "y"}));
  scenarios.emplace_back("b", sine_problem({6}, {"z", "y", "x"}));
  auto derived = with_derived_outputs(std::make_shared<ScenarioProblem>(std::move(scenarios), HUGE_VAL),
                                      Setting::parse(R"({"d": "a.s - b.t", "e": "2 * d"})", "derived"), {});
  const std::vector<std::string> names{"x", "y", "z"};
  const std::vector<Correlation> correlations{{0, 2, 0.6}, {1, 2, -0.3}};
  return with_correlated_inputs(std::move(derived), GaussianCopula(correlations, names));
}

TEST(Requests, LayersRenameTheDeclarations) {
  const Declarations declared = declarations_of(*layered_sines());
  EXPECT_THAT(declared.differentiable, testing::ElementsAre("a.s", "a.t", "b.s", "b.t"));
  ASSERT_EQ(declared.measurements.size(), 2);
  EXPECT_EQ(declared.measurements[1].output, "b.t");
  EXPECT_TRUE(declared.weighs_sums);
}

TEST(Requests, OneHalfOfOneOutputIsAsInTheWholeSample) {
  const auto problem = layered_sines();
  const auto level = problem->prepare({1, true});
  const RequestedBatch whole(*level, 6, {});
  for (const std::int32_t half : {MLQMC_FINE_HALF, MLQMC_COARSE_HALF}) {
    for (std::size_t output = 0; output < 6; ++output) {
      const RequestedBatch part(*level, 6, {.half = half, .output_count = 1, .outputs = &output});
      EXPECT_EQ(part.of(half)[output], whole.of(half)[output]) << output;
    }
  }
}

TEST(Requests, DerivativesFollowTheChainRuleThroughTheLayers) {
  const auto problem = layered_sines();
  const auto level = problem->prepare({1, true});
  for (const std::int32_t half : {MLQMC_FINE_HALF, MLQMC_COARSE_HALF}) {
    for (const auto& outputs : {std::vector<std::size_t>{3, 0, 2}, {1}}) {
      const DerivativeErrors errors = derivative_errors(*level, {true, half, 6, outputs, 1e-5});
      EXPECT_THAT(errors.tangents, testing::Each(testing::Lt(1e-7)));
      EXPECT_LT(errors.adjoint, 1e-7);
    }
  }
}

TEST(Requests, ADirectionOfOneInputMovesThoseCorrelatedWithIt) {
  const auto problem = layered_sines();
  const auto level = problem->prepare({1, true});
  const std::size_t output = 2;
  const std::size_t place = 0;
  const double direction = 1;
  InputPack tangent{};
  InputPack seed = InputPack::filled(1);
  std::vector<InputPack> gradient(level->info().inputs);
  const RequestedBatch batch(*level, 6,
                             {.half = MLQMC_FINE_HALF,
                              .output_count = 1,
                              .outputs = &output,
                              .direction_count = 1,
                              .place_count = 1,
                              .places = &place,
                              .directions = &direction,
                              .tangents = &tangent[0],
                              .seeds = &seed[0],
                              .gradient = numbers_of(gradient)});
  EXPECT_THAT(tangent.lanes, testing::Pointwise(testing::DoubleNear(1e-14), gradient[0].lanes));
}

TEST(Check, ComparesDeclaredDerivativesWithDifferences) {
  const auto faults = [](const SineModel& model) {
    const auto problem = sine_problem(model);
    return testing::PrintToString(check_plugin(*problem, Plan(*problem, {}, 1e9)).faults);
  };
  EXPECT_EQ(faults({3}), "{}");
  EXPECT_THAT(faults({3, 1.2, 1}), testing::HasSubstr("s: on level 0 its tangents are 20% off"));
  EXPECT_THAT(faults({3, 1, 0.5}), testing::HasSubstr("on level 0 the adjoint is 50% off"));
}

}  // namespace
}  // namespace mlqmc
