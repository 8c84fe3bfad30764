// Transformed fields, from the command line.
#include <fmt/core.h>

#include "support/program.hpp"

namespace mlqmc {
namespace {

double probability_below(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

class Facies : public Program {
 protected:
  void SetUp() override {
    write("rod.json", R"({"plugin": "matern", "problem": {
      "domain": {"box": {"min": [0], "max": [1], "cells": [8]}, "regions": {"till": {"where": "x < 0.3"}}},
      "field": {"smoothness": 1.5, "correlation_length": 0.1, "transform": "u < -0.5 ? ln(0.1) : 0"},
      "diffusion": {"boundary": {"xmin": {"inflow": 1}, "xmax": {"value": 0}}},
      "outputs": {"h": {"type": "point", "at": [0]}}},
      "estimator": {"relative_tolerance": 0.005}})");
    write("square.json", R"({"plugin": "matern", "problem": {
      "domain": {"box": {"min": [0, 0], "max": [1, 1], "cells": [4, 4]}},
      "field": {"smoothness": 1.5, "correlation_length": 0.3, "transform": "u < 0 ? 0 : 2"},
      "diffusion": {"boundary": {"xmin": {"value": 1}, "xmax": {"value": 0}}},
      "outputs": {"log_q": {"type": "outflow", "boundary": "xmax", "log": true}}},
      "estimator": {"tolerance": 0.01}})");
  }

  static void expect_near(const Json& answer, double exact) {
    EXPECT_NEAR(answer["estimate"].get<double>(), exact, 3.5 * answer["rmse"].get<double>() + 1e-9) << answer;
  }

  [[nodiscard]] Json outputs(const std::string& arguments) const {
    return result("run " + arguments)["outputs"];
  }

  const double clay = probability_below(-0.5);
  const double resistance = 1 + 9 * clay;
};

TEST_F(Facies, TheFieldStaysGaussianAndTheCoefficientIsTransformed) {
  const Json found = outputs(
      R"(rod.json --set estimator.tolerance=0.01 --set estimator.relative_tolerance=null --set 'problem.outputs={)"
      R"("u": {"type": "l2_norm_squared", "of": "field"}, "k": {"type": "average", "of": "coefficient"},)"
      R"("square": {"type": "l2_norm_squared", "of": "coefficient", "region": "till"},)"
      R"("log": {"type": "point", "of": "coefficient", "at": [0.4], "log": true},)"
      R"("point": {"type": "point", "of": "coefficient", "at": [0.4]}}')");
  expect_near(found["u"], 1);
  expect_near(found["k"], 1 - 0.9 * clay);
  expect_near(found["point"], 1 - 0.9 * clay);
  expect_near(found["square"], 0.3 * (1 - 0.99 * clay));
  expect_near(found["log"], std::log(0.1) * clay);
}

TEST_F(Facies, ThresholdsAndValuesMayNameParametersAndCoordinates) {
  // u - a is normal with the variance 2, and E[1/k] = exp(1/8).
  expect_near(outputs(R"(rod.json --set 'problem.parameters={"a": {"normal": {"mean": -1}}, )"
                      R"("k": {"lognormal": {"median": 1, "sigma": 0.5}}}' )"
                      "--set 'problem.field.transform=u < a ? ln(k / 10) : 0'")["h"],
              1 + (10 * std::exp(0.125) - 1) * probability_below(-1 / std::numbers::sqrt2));
  expect_near(outputs("rod.json --set 'problem.field.transform=u < 4 * x - 2 ? ln(0.1) : 0'")["h"], 5.5);
  // No integration point of the first levels is in the wall.
  expect_near(outputs("rod.json --set 'problem.field.transform=u < -0.5 ? ln(0.1) : "
                      "abs(x - 0.37) < 1e-4 ? ln(1e-4) : 0'")["h"],
              resistance + 2e-4 * (1e4 - 1) * (1 - clay));
}

TEST_F(Facies, EachRegionMayHaveItsOwn) {
  const double exact = 0.3 * resistance + 0.7 * std::exp(0.5);
  expect_near(outputs(R"(rod.json --set 'problem.field.transform={"till": "u < -0.5 ? ln(0.1) : 0"}')")["h"],
              exact);
  expect_near(outputs(R"(rod.json --set problem.field=null --set 'problem.fields={"all": {"smoothness": 1, )"
                      R"("correlation_length": 0.5}, "till": {"smoothness": 2, "correlation_length": 0.02, )"
                      R"("mean": 0.5, "transform": "u < 0 ? ln(0.1) : 0"}}')")["h"],
              exact);
}

TEST_F(Facies, ScenariosShareTheGaussianField) {
  const Json found = outputs(
      R"x(rod.json --set 'scenarios={"a": {}, "b": {"problem.field.transform": "u < -0.5 ? 0 : ln(0.1)"}}' )x"
      R"(--set 'derived={"sum": "a.h + b.h"}')");
  expect_near(found["a.h"], resistance);
  expect_near(found["sum"], 11);
  EXPECT_LT(found["sum"]["standard_deviation"], 1e-3);
}

TEST_F(Facies, TheyHoldInTimeAndUnderAWaterTable) {
  const std::string rod = "rod.json --set estimator.relative_tolerance=0.02 ";
  expect_near(outputs(rod + "--set problem.diffusion.storage=1e-3 --set problem.diffusion.initial=0 "
                            "--set problem.outputs.h.time=10")["h"],
              resistance);
  // Half the square of the saturated thickness obeys the linear equation.
  expect_near(outputs(rod + R"(--set problem.diffusion.water_table.bottom=-2 )"
                            R"(--set 'derived={"potential": "(h + 2)^2 / 2 - 2"}')")["potential"],
              resistance);
}

TEST_F(Facies, ObservationsAreOfTheGaussianField) {
  write("holes.csv", "x,value\n0.4,-2\n");
  const std::string rod = "rod.json --set problem.field.observations.file=holes.csv ";
  const double correlation = (1 + std::sqrt(3)) * std::exp(-std::sqrt(3));
  const double share = probability_below((2 * correlation - 0.5) / std::sqrt(1 - correlation * correlation));
  expect_near(
      outputs(rod + R"(--set 'problem.outputs.h={"type": "point", "of": "coefficient", "at": [0.5]}')")["h"],
      1 - 0.9 * share);
  write("holes.csv", "x,coefficient\n0.4,0.1\n");
  expect_bad_input("check " + rod, "a coefficient does not tell u");
}

TEST_F(Facies, EqualSharesConductAsTheirGeometricMean) { expect_near(outputs("square.json")["log_q"], 1); }

TEST_F(Facies, SheetsThatTheLevelsCannotSeeAreInTheErrorBar) {
  const Reply reply = mlqmc(
      "run square.json --json --set 'problem.field.transform=abs(u) < 0.005 ? -12 : 0' --set "
      "estimator.max_level=3");
  const Json run = reply.json();
  EXPECT_GT(run["outputs"]["log_q"]["rmse"], 0.5);
  EXPECT_THAT(run["warnings"].dump(), testing::HasSubstr("does not resolve"));
}

TEST_F(Facies, WhatCannotWorkIsRefusedByName) {
  for (const auto& [change, cause] : {
           std::pair{"problem.degree=2", "jumps inside cells"},
           {"problem.refinement=p", "jumps inside cells"},
           {"problem.upscaling=false", "only upscaling allows for"},
           {"problem.field.transform=ln(u)", "problem.field.transform: it is undefined"},
           {"problem.field.transform=sin(u) < x", "problem.field.transform: a condition"},
           {"problem.field.transform=v < 0", R"(unknown parameter "v")"},
           {R"(problem.parameters={"u": {"normal": {}}})", "rename the u"},
           {R"(problem.field.lognormal={"mean": 1, "variance": 1})", "not lognormal"},
       })
    expect_bad_input(fmt::format("check rod.json --set '{}'", change), cause);
}

}  // namespace
}  // namespace mlqmc
