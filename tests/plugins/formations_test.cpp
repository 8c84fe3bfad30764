// Independent fields by region, from the command line.
#include <fmt/core.h>

#include "support/program.hpp"

namespace mlqmc {
namespace {

/// The variance of the integral over a length of a field with the covariance exp(-r / λ).
double exponential_integral_variance(double length, double lambda) {
  return 2 * lambda * (length + lambda * std::expm1(-length / lambda));
}

class Formations : public Program {
 protected:
  /// The border at 0.3 is no vertex of the box, on any level.
  void SetUp() override {
    write("rod.json", R"({"plugin": "matern", "problem": {
      "domain": {"box": {"min": [0], "max": [1], "cells": [8]}, "regions": {"till": {"where": "x < 0.3"}}},
      "fields": {"all": {"smoothness": 0.5, "correlation_length": 0.5, "mean": -1, "variance": 0.25},
                 "till": {"smoothness": 0.5, "correlation_length": 0.1, "mean": 0.5, "variance": 1}},
      "diffusion": {"boundary": {"xmin": {"inflow": 1}, "xmax": {"value": 0}}},
      "outputs": {"h": {"type": "point", "at": [0]}, "u": {"type": "average", "of": "field"},
                  "border": {"type": "point", "of": "field", "at": [0.3]},
                  "beyond": {"type": "point", "of": "field", "at": [0.301]},
                  "square": {"type": "l2_norm_squared", "of": "field"}}},
      "estimator": {"tolerance": 0.01}})");
  }

  static void expect_within_errors(const Json& answer, double exact) {
    EXPECT_NEAR(answer["estimate"].get<double>(), exact, 3.5 * answer["rmse"].get<double>() + 1e-9) << answer;
  }
};

TEST_F(Formations, EachSideOfABorderHasItsOwnField) {
  for (const char* change : {"", "--set problem.degree=2"}) {
    const Json run = result(fmt::format(
        R"(run rod.json --set 'statistics={{"c": {{"type": "covariance", "of": ["border", "beyond"]}}}}' {})",
        change));
    expect_within_errors(run["outputs"]["h"], 0.3 * std::exp(-0.5 + 0.5) + 0.7 * std::exp(1 + 0.125));
    expect_within_errors(run["outputs"]["border"], 0.5);
    expect_within_errors(run["outputs"]["beyond"], -1);
    expect_within_errors(run["outputs"]["square"], 0.3 * (0.25 + 1) + 0.7 * (1 + 0.25));
    expect_within_errors(run["statistics"]["c"], 0);
  }
}

TEST_F(Formations, AMapOfTheFieldJumpsAtTheBorder) {
  ASSERT_EQ(
      mlqmc(R"(run rod.json --set 'problem.maps.m={"of": "field", "tolerance": 0.03}' --output o)").status,
      0);
  const std::vector<double> means = vtu_array("o/maps.vtu", "m_mean");
  const std::vector<double> deviations = vtu_array("o/maps.vtu", "m_standard_deviation");
  ASSERT_GT(means.size(), 16);
  for (std::size_t k = 0; k < means.size(); ++k) {
    const bool in_till = means[k] > -0.25;
    EXPECT_NEAR(means[k], in_till ? 0.5 : -1, 0.1);
    EXPECT_NEAR(deviations[k], in_till ? 1 : 0.5, 0.1);
  }
}

TEST_F(Formations, EachFieldIsOneInputOfSobolsIndices) {
  const Json run = result(R"(run rod.json --set 'statistics={"s": {"type": "sobol_first", "of": "u"}}')");
  const double till = exponential_integral_variance(0.3, 0.1);
  const double rest = 0.25 * exponential_integral_variance(0.7, 0.5);
  expect_within_errors(run["statistics"]["s.till"], till / (till + rest));
  expect_within_errors(run["statistics"]["s.all"], rest / (till + rest));
}

TEST_F(Formations, MomentsMayBeOfTheCoefficientInOneAndFixedInAnother) {
  const Json run = result(
      R"(run rod.json --set 'problem.fields.all={"variance": 0, "mean": "-x"}' --set 'problem.fields.till=)"
      R"({"smoothness": 1, "correlation_length": 0.2, "lognormal": {"mean": 2, "variance": 4}}')");
  // E[1 / a] = (1 + Var a / E[a]²) / E[a]
  expect_within_errors(run["outputs"]["h"], 0.3 + std::exp(1) - std::exp(0.3));
}

TEST_F(Formations, ABoreholeConditionsOnlyTheFieldThatItLiesIn) {
  write("holes.csv", "x,value\n0.25,2.5\n0.5,0\n");
  const std::string run = "run rod.json --set problem.fields.till.observations.file=holes.csv ";
  const Json one = result(run);
  expect_within_errors(one["outputs"]["border"], 0.5 + 2 * std::exp(-0.5));
  expect_within_errors(one["outputs"]["beyond"], -1);
  EXPECT_THAT(one["warnings"].dump(), testing::HasSubstr("line 3: left out"));
  const Json both = result(run + "--set problem.fields.all.observations.file=holes.csv");
  expect_within_errors(both["outputs"]["beyond"], -1 + std::exp(-0.199 / 0.5));
  EXPECT_THAT(both["warnings"].dump(), testing::Not(testing::HasSubstr("left out")));
}

TEST_F(Formations, BoreholesTellEachFieldsUncertainMean) {
  write("holes.csv", "x,value\n0.1,2\n0.8,-1\n");
  const Json run =
      result(R"(run rod.json --set 'problem.parameters={"a": {"normal": {}}, "b": {"normal": {}}}' )"
             "--set problem.fields.till.observations.file=holes.csv --set problem.fields.till.mean=a "
             "--set problem.fields.all.observations.file=holes.csv --set problem.fields.all.mean=b "
             R"(--set 'derived={"of_till": "a", "of_rest": "b"}' --set estimator.tolerance=0.03)");
  expect_within_errors(run["outputs"]["of_till"], 2 / (1 + 1.0));
  expect_within_errors(run["outputs"]["of_rest"], -1 / (1 + 0.25));
}

TEST_F(Formations, ScenariosOnOtherMeshesShareTheFields) {
  const Json run =
      result(R"(run rod.json --set 'scenarios={"a": {}, "b": {"problem.domain.box.cells": [12]}}' )"
             R"(--set 'derived={"d": "(a.u - b.u)^2"}' --set estimator.tolerance=0.03)");
  EXPECT_LT(run["outputs"]["d"]["estimate"], 1e-3);
}

TEST_F(Formations, AGapAnOverlapAndAHaarBasisAreRefused) {
  expect_bad_input("check rod.json --set problem.fields.all=null", R"(has no value; add "all" for the rest)");
  expect_bad_input(R"(check rod.json --set 'problem.domain.regions.clay.where=x < 0.5' )"
                   "--set problem.fields.clay.variance=0",
                   "share the cell at");
  expect_bad_input("check rod.json --set problem.fields.til.variance=0", R"(did you mean "till")");
  expect_bad_input("check rod.json --set problem.noise.basis=haar", "need the spectral basis");
  expect_bad_input("check rod.json --set problem.field.variance=0", "fields");
}

}  // namespace
}  // namespace mlqmc
