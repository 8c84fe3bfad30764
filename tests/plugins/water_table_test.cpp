#include <numbers>

#include "support/aquifer_study.hpp"

namespace mlqmc {
namespace {

class WaterTable : public AquiferStudy {};

TEST_F(WaterTable, KirchhoffsPotentialSolvesTheConfinedProblemInEverySample) {
  for (const char* method : {"cholesky", "amg"}) {
    // With the bottom at 10 and the top at 13, the heads 15 and 11 have the potentials 10.5 and 0.5.
    set(2, R"({"source": 1, "boundary": {"xmin": {"value": 10.5}, "xmax": {"value": 0.5}},
               "wells": {"w": {"at": [0.43, 0.6], "pumping": 0.5, "radius": 0.001}}})",
        R"({"q": {"type": "outflow", "boundary": "xmax"}, "near": {"type": "point", "at": [0.45, 0.6]}})",
        kRandomField);
    problem()["solver"] = {{"method", method}, {"tolerance", 1e-10}};
    Json expected = samples(2, 4);
    for (Json& sample : expected) {
      const double phi = sample["near"];
      sample["near"] = 10 + (phi < 4.5 ? std::sqrt(2 * phi) : phi / 3 + 1.5);
    }
    problem()["diffusion"]["boundary"] = parse_json(R"({"xmin": {"value": 15}, "xmax": {"value": 11}})");
    problem()["diffusion"]["water_table"] = {{"bottom", 10}, {"top", 13}};
    expect_same(expected, samples(2, 4), 1e-8);
  }
}

TEST_F(WaterTable, ASlopingBottomKeepsTheSecondOrder) {
  // p = e^x over the bottom -x - y has the flux -(e^x + x + y) e^x along x.
  set(2, R"json({"water_table": {"bottom": "-x - y"}, "boundary": {"all": {"value": "exp(x)"}},
                 "source": "-exp(x) * (2 * exp(x) + x + y + 1)"})json",
      R"({"p": {"type": "point", "at": [0.5, 0.25]}})");
  EXPECT_NEAR(order("p", 2, std::exp(0.5)), 2, 0.1);
}

TEST_F(WaterTable, MultigridResolvesTheHeadsInTightClay) {
  // Next to nothing flows through the clay, where the potential falls linearly from 50 to 0.5.
  set(2, R"({"water_table": {"bottom": 0}, "source": {"sand": 1e-3},
             "boundary": {"xmin": {"value": 10}, "xmax": {"value": 1}}})",
      R"({"p": {"type": "point", "at": [0.875, 0.5]}})",
      R"({"variance": 0, "mean": {"sand": 0, "all": -25}})");
  problem()["domain"]["regions"] = parse_json(R"({"sand": {"where": "x < 0.5"}})");
  problem()["solver"] = {{"method", "amg"}, {"tolerance", 1e-4}};
  EXPECT_NEAR(value("p", 2), std::sqrt(2 * (0.5 + 49.5 / 4)), 0.01);
}

TEST_F(WaterTable, AHillThatDrainsInOneStepLosesNoWater) {
  // The sheet holds 0.1, and ends as a pond of the depth √0.2 at the foot of the slope.
  set(1, R"({"water_table": {"bottom": "x", "specific_yield": 0.3}, "initial": "x + 0.1"})",
      R"({"fall": {"type": "average", "of": "drawdown", "time": 100}, "pond": {"type": "point", "at": [0], "time": 100}})",
      kRandomField);
  for (const Json& sample : samples(2, 8)) {
    EXPECT_NEAR(sample["fall"], 0, 1e-8);
    EXPECT_NEAR(sample["pond"], std::sqrt(0.2), 1e-3);
  }
}

TEST_F(WaterTable, ALakeAtRestStaysSoAroundADryHill) {
  set(2,
      R"json({"water_table": {"bottom": "2 * exp(-20 * ((x - 0.5)^2 + (y - 0.5)^2))", "specific_yield": 0.2},
                 "initial": 1})json",
      R"({"moved": {"type": "l2_norm_squared", "of": "drawdown", "time": 10},
          "summit": {"type": "point", "at": [0.5, 0.5], "time": 10}})",
      kRandomField);
  for (const Json& sample : samples(1, 4)) {
    EXPECT_LT(sample["moved"], 1e-20);
    EXPECT_NEAR(sample["summit"], 2, 1e-12);
  }
}

TEST_F(WaterTable, AMoundWetsDryGroundAsBarenblattsSolutionDoes) {
  // With s = 1 + t / t0 and t0 = 1/48, p = s^(-1/3) - 16 x² / s. Its front moves from 1/4 to 1/2.
  set(1, R"({"water_table": {"bottom": 0, "specific_yield": 2}, "initial": "1 - 16 * x^2"})",
      R"({"p": {"type": "point", "at": [0.25], "time": 0.1458333333333333},
          "beyond": {"type": "point", "at": [0.625], "time": 0.1458333333333333}})");
  const double exact = 0.5 - 1.0 / 8;
  const double coarse = std::abs(value("p", 2) - exact);
  const Json fine = samples(5)[0];
  EXPECT_LT(std::abs(fine["p"].get<double>() - exact), std::min(coarse / 30, 1e-4));
  EXPECT_NEAR(fine["beyond"], 0, 1e-9);
}

TEST_F(WaterTable, ARecessionIsOfSecondOrder) {
  set(1,
      R"({"water_table": {"bottom": 0, "specific_yield": 1}, "initial": 1, "boundary": {"xmin": {"value": 0.2}}})",
      R"({"p": {"type": "point", "at": [0.25], "time": 0.1}})");
  const double p3 = value("p", 3);
  const double p4 = value("p", 4);
  EXPECT_NEAR(std::log2((p3 - p4) / (p4 - value("p", 5))), 2, 0.2);
}

TEST_F(WaterTable, ABasinReleasesItsStorageAboveTheTopAndItsYieldBelow) {
  set(2, R"({"water_table": {"bottom": 0, "top": 10, "specific_yield": 0.2}, "storage": 0.01, "initial": 15,
             "wells": {"w": {"at": [0.4, 0.4], "radius": 0.001, "pumping": {"schedule": [[0, 0.45], [1, 0]]}}}})",
      R"({"p": {"type": "average", "time": 20}})", kRandomField);
  problem()["solver"]["tolerance"] = 1e-8;
  for (const Json& sample : samples(1, 8)) EXPECT_NEAR(sample["p"], 10 - (0.45 - 0.05) / 0.2, 1e-6);
}

TEST_F(WaterTable, AWellDeliversAtMostWhatDupuitsFormulaAllows) {
  // The boundary has the heads of a well that takes 2π, and is dry at its radius.
  set(2, R"json({"water_table": {"bottom": 3},
                 "boundary": {"all": {"value": "3 + sqrt(ln(((x - 0.43)^2 + (y - 0.55)^2) / 1e-6))"}},
                 "wells": {"w": {"at": [0.43, 0.55], "radius": 0.001, "pumping": 100}}})json",
      R"({"rate": {"type": "well_rate", "well": "w"}, "level": {"type": "well_head", "well": "w"},
          "q": {"type": "outflow", "boundary": "all"}})");
  const Json found = samples(2)[0];
  EXPECT_NEAR(found["rate"], 2 * std::numbers::pi, 2e-3);
  EXPECT_NEAR(found["q"], -found["rate"].get<double>(), 1e-6);
  EXPECT_NEAR(found["level"], 3, 1e-6);
}

TEST_F(WaterTable, AWarningGivesTheShareOfSamplesInWhichAWellRunsDry) {
  // The trench can take 1.
  set(1, R"({"water_table": {"bottom": 0}, "boundary": {"xmin": {"value": 1}},
             "wells": {"w": {"at": [0.5], "pumping": "q"}, "idle": {"at": [0.25], "pumping": 0}}})",
      R"({"rate": {"type": "well_rate", "well": "w"}})");
  problem()["parameters"] = parse_json(R"({"q": {"uniform": {"min": 0.25, "max": 1.25}}})");
  const Json document = run(1e-4);
  EXPECT_NEAR(document["outputs"]["rate"]["estimate"], 0.75 * 0.625 + 0.25, 3e-4);
  ASSERT_EQ(document["warnings"].size(), 1);
  EXPECT_THAT(document["warnings"][0],
              testing::HasSubstr("wells.w: it runs dry in about 25% of the samples"));
  EXPECT_THAT(document["files"].dump(), testing::Not(testing::HasSubstr("warnings")));
}

TEST_F(WaterTable, EvaporationTakesOnlyTheWaterThatArrives) {
  // The ground is dry beyond x = 1/2, where p = 1 - 2x ends.
  set(1, R"({"water_table": {"bottom": 0}, "source": -4, "boundary": {"xmin": {"value": 1}}})",
      R"({"q": {"type": "outflow", "boundary": "xmin"}})");
  const Json document = run(1e-3);
  EXPECT_NEAR(document["outputs"]["q"]["estimate"], -2, 1e-3);
  EXPECT_THAT(document["warnings"].dump(), testing::HasSubstr("meets dry ground"));
}

TEST_F(WaterTable, ADrainOnlyDrains) {
  set(1, R"({"boundary": {"xmin": {"value": "h"}, "xmax": {"value": 1, "bottom": 1, "leakance": 3}}})",
      R"({"q": {"type": "outflow", "boundary": "xmax"}})");
  problem()["parameters"] = parse_json(R"({"h": {"uniform": {"min": 0, "max": 2}}})");
  for (const Json& sample : samples(0, 16))
    EXPECT_NEAR(sample["q"], 0.75 * std::max(sample["h"].get<double>() - 1, 0.0), 1e-9);
}

TEST_F(WaterTable, MorePumpingThanAPerchedRiverSuppliesHasNoSteadyState) {
  set(1, R"({"boundary": {"xmin": {"value": 2, "bottom": 1, "leakance": 1}},
             "wells": {"w": {"at": [0.5], "pumping": 1.5}}})",
      R"({"p": {"type": "average"}})");
  write("study.json", Json{{"plugin", "matern"}, {"problem", problem()}}.dump());
  const Reply reply = mlqmc("run study.json --set estimator.tolerance=1");
  EXPECT_EQ(reply.status, 1);
  EXPECT_THAT(reply.errors, testing::HasSubstr("no steady state"));
  EXPECT_THAT(reply.errors, testing::HasSubstr("--replay"));
}

TEST_F(WaterTable, AParticleMovesThroughTheSaturatedThickness) {
  // The flow is 3/2 and p² = 4 - 3x, so the time is 0.3 ∫ p dx / (3/2).
  set(2, R"({"water_table": {"bottom": 0}, "boundary": {"xmin": {"value": 2}, "xmax": {"value": 1}}})",
      R"({"t": {"type": "travel_time", "from": [0, 0.4], "porosity": 0.3}})");
  EXPECT_NEAR(value("t", 3), 0.2 * 14 / 9, 2e-4);
  // A sheet of the depth 0.01 runs down the slope 1 with the speed 1 / 0.3.
  problem()["diffusion"] = parse_json(
      R"({"water_table": {"bottom": "1 - x"}, "boundary": {"xmin": {"value": 1.01}, "xmax": {"value": 0.01}}})");
  EXPECT_NEAR(value("t", 0), 0.3, 1e-6);
}

TEST_F(WaterTable, RoughSamplesWithDryHillsAndWellsConvergeAndBalance) {
  set(2, R"json({"water_table": {"bottom": "2 * x + 0.8 * sin(11 * x) * cos(14 * y)"}, "source": 0.5,
                 "boundary": {"xmin": {"value": 1, "leakance": 5, "bottom": 0.8}},
                 "wells": {"a": {"at": [0.5, 0.5], "radius": 1e-4, "pumping": 2},
                           "b": {"at": [0.17, 0.3], "radius": 1e-4, "pumping": 0.3}}})json",
      R"({"q": {"type": "outflow", "boundary": "xmin"}, "a": {"type": "well_rate", "well": "a"},
          "b": {"type": "well_rate", "well": "b"}})",
      R"({"smoothness": 0.5, "correlation_length": 0.2, "variance": 4})");
  for (const Json& sample : samples(1, 16))
    EXPECT_NEAR(sample["q"].get<double>() + sample["a"].get<double>() + sample["b"].get<double>(), 0.5, 1e-6);
}

TEST_F(WaterTable, MistakesAndWhatIsNotBuiltAreRefusedByName) {
  set(2, R"({"water_table": {"bottom": "x"}, "boundary": {"all": {"value": 2}}})",
      R"({"p": {"type": "average"}})");
  expect_refusal("diffusion.water_table.top=0.5", "water_table.top: it is not above the bottom at");
  expect_refusal("diffusion.boundary.all.bottom=1", R"(needs a "leakance" too)");
  expect_refusal("degree=2", "a water table is built for linear elements only");
  expect_refusal(R"(domain.box={"min": [0, 0, 0], "max": [1, 1, 1], "cells": [2, 2, 2]})",
                 "water_table: is built for 1D and plan views");
}

}  // namespace
}  // namespace mlqmc
