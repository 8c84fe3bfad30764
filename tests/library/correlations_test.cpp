#include <gmock/gmock.h>

#include <numbers>

#include "mlqmc/estimate.hpp"
#include "support/errors.hpp"

namespace mlqmc {
namespace {

/// Its outputs are the input c, and the products of c with a, b and d.
Estimation products_of_inputs(Distribution distribution, const std::string& correlations) {
  const auto products = [](int, std::span<const double> x) {
    return std::array{x[2], x[2] * x[0], x[2] * x[1], x[2] * x[3]};
  };
  Estimation estimation(
      make_problem(products, {.inputs = {5},
                              .outputs = {"y", "ca", "cb", "cd"},
                              .distribution = distribution,
                              .declarations = {.input_names = {"a", "b", "c", "d"},
                                               .input_value = [](std::size_t, double raw) { return raw; }}}));
  estimation.add_to_study(R"({"correlations": )" + correlations + "}");
  return estimation;
}

constexpr const char* kThreeCorrelations = R"([["c", "a", 0.7], ["c", "d", -0.4], ["a", "d", 0.2]])";

TEST(Correlations, AreThoseOfNormalInputs) {
  const Result result =
      products_of_inputs(Distribution::kNormal, kThreeCorrelations).run({.tolerance = 2e-3});
  const std::array exact{0.0, 0.7, 0.0, -0.4};
  for (std::size_t k = 0; k < exact.size(); ++k) EXPECT_NEAR(result.outputs[k].estimate, exact[k], 6e-3);
  EXPECT_NEAR(result.outputs[0].variance, 1, 0.01);
}

TEST(Correlations, GiveUniformInputsTheRankCorrelationOfTheGaussianCopula) {
  const auto product = [](double rho) { return 0.25 + std::asin(rho / 2) / (2 * std::numbers::pi); };
  const Result result =
      products_of_inputs(Distribution::kUniform, kThreeCorrelations).run({.tolerance = 1e-4});
  const std::array exact{0.5, product(0.7), product(0), product(-0.4)};
  for (std::size_t k = 0; k < exact.size(); ++k) EXPECT_NEAR(result.outputs[k].estimate, exact[k], 3e-4);
}

TEST(Correlations, SavedSamplesHaveTheValuesThatTheProblemGot) {
  for (const Distribution distribution : {Distribution::kNormal, Distribution::kUniform}) {
    Estimation estimation = products_of_inputs(distribution, kThreeCorrelations);
    estimation.run({.tolerance = 0.05, .estimator = R"({"save_samples": true})"});
    const LevelSamples level = estimation.samples().at(0);
    EXPECT_EQ(level.inputs[2], level.fine[0]);
  }
}

TEST(Correlations, BadOnesAreRefusedWithTheInputsAtFault) {
  for (const auto& [correlations, message] : std::vector<std::pair<std::string, std::string>>{
           {R"([["a", "b", 0.1], ["a", "c", 0.8], ["c", "d", 0.8]])", R"(between "a", "c" and "d" cannot)"},
           {R"([["a", "b", -0.5], ["a", "c", -0.5], ["b", "c", -0.5]])", "not positive definite"},
           {R"([["a", "B", 0.5]])", R"(correlations[0][1]: no named input "B"; did you mean "b"?)"},
           {R"([["a", "b", 1]])", "strictly between -1 and 1"},
           {R"([["a", "a", 0.5]])", "two different inputs"},
           {R"([["a", "b", 0.5], ["b", "a", 0.5]])", "each pair once"},
           {R"([["a", 0.5, "b"]])", "correlations[0]"},
           {R"(["a", "b", 0.5])", "two names and a number"}}) {
    EXPECT_THAT(refusal([&own = correlations] { products_of_inputs(Distribution::kNormal, own); }),
                testing::HasSubstr(message));
  }
}

}  // namespace
}  // namespace mlqmc
