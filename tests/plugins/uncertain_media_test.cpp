// Correlation lengths and anisotropies that name parameters, from the command line.
#include <fmt/core.h>

#include "support/program.hpp"

namespace mlqmc {
namespace {

class UncertainMedia : public Program {
 protected:
  void SetUp() override {
    write("length.json", R"({"plugin": "matern", "problem": {
      "domain": {"box": {"min": [0], "max": [1], "cells": [8]}},
      "parameters": {"length": {"loguniform": {"min": 0.05, "max": 1}}},
      "field": {"smoothness": 0.5, "correlation_length": "length"},
      "outputs": {"u": {"type": "average", "of": "field"}, "v": {"type": "point", "of": "field", "at": [0.5]}}},
      "derived": {"square": "u^2", "l": "length"}, "estimator": {"tolerance": 0.01}})");
    write("block.json", R"({"plugin": "matern", "problem": {
      "domain": {"box": {"min": [0, 0], "max": [1, 1], "cells": [4, 4]}},
      "parameters": {"k": {"uniform": {"min": 0.1, "max": 3}}},
      "field": {"smoothness": 1, "correlation_length": [0.5, 0.2], "rotation_degrees": 30},
      "diffusion": {"anisotropy": [1, "k"], "boundary": {"xmin": {"value": 1}, "ymax": {"value": 0}}},
      "upscaling": false, "solver": {"method": "cholesky"},
      "outputs": {"q": {"type": "outflow", "boundary": "ymax"}, "h": {"type": "point", "at": [0.6, 0.3]}}},
      "estimator": {"level": 0, "max_samples": 64, "tolerance": 1e3}})");
  }

  /// Of a function of the length, by the midpoint rule in its logarithm.
  static double prior_mean(const std::function<double(double)>& f) {
    double sum = 0;
    for (int k = 0; k < 1000; ++k) sum += f(0.05 * std::pow(20, (k + 0.5) / 1000));
    return sum / 1000;
  }

  static void expect_within_errors(const Json& answer, double exact) {
    EXPECT_NEAR(answer["estimate"].get<double>(), exact, 3.5 * answer["rmse"].get<double>()) << answer;
  }
};

TEST_F(UncertainMedia, TheAveragesVarianceIsTheMeanOverTheLengths) {
  expect_within_errors(result("run length.json")["outputs"]["square"],
                       prior_mean([](double l) { return 2 * l * (1 + l * std::expm1(-1 / l)); }));
}

TEST_F(UncertainMedia, BoreholesTellTheLength) {
  write("holes.csv", "x,value\n0.1,1.5\n0.2,1.4\n0.3,1.2\n0.4,1.3\n");
  // With this covariance the field is a Markov process.
  const auto likelihood = [](double length) {
    const double r = std::exp(-0.1 / length);
    const double squares =
        std::pow(1.4 - 1.5 * r, 2) + std::pow(1.2 - 1.4 * r, 2) + std::pow(1.3 - 1.2 * r, 2);
    return std::exp(-squares / (2 * (1 - r * r))) / std::pow(1 - r * r, 1.5);
  };
  const Json outputs = result("run length.json --set problem.field.observations.file=holes.csv")["outputs"];
  expect_within_errors(outputs["l"],
                       prior_mean([&](double l) { return l * likelihood(l); }) / prior_mean(likelihood));
  expect_within_errors(outputs["v"], prior_mean([&](double l) {
                                       return 1.3 * std::exp(-0.1 / l) * likelihood(l);
                                     }) / prior_mean(likelihood));
}

using SlowUncertainMedia = UncertainMedia;

TEST_F(SlowUncertainMedia, AnAnisotropyThatNamesAParameterActsAsItsValueDoes) {
  // The set-up sees the median, for which the anisotropy is 1. Every sample has other values.
  for (const char* change :
       {R"(--set 'problem.outputs.t={"type": "travel_time", "from": [0.1, 0.2], "porosity": 0.2}')",
        "--set problem.degree=2", "--set problem.diffusion.boundary.ymax.leakance=3",
        "--set problem.diffusion.water_table.bottom=-1"}) {
    const auto outputs = [&](const char* anisotropy) {
      return result(fmt::format(
          R"(run block.json --set problem.field.variance=0 --set 'problem.field.mean=x * y' --set 'problem.diffusion.anisotropy={}' {})",
          anisotropy, change))["outputs"];
    };
    const Json fixed = outputs("[0.5, 7]");
    const Json named = outputs(R"(["abs(k - 1.55) < 1e-9 ? 1 : 0.5", "abs(k - 1.55) < 1e-9 ? 1 : 7"])");
    for (const auto& [name, answer] : fixed.items())
      EXPECT_NEAR(named[name]["estimate"], answer["estimate"], 1e-4) << name << change;
  }
}

TEST_F(SlowUncertainMedia, AHeadNearAWellWaitsForCellsThatShowTheSamplesAnisotropy) {
  const auto head = [&](const char* anisotropy) {
    return result(fmt::format(
        R"(run block.json --set problem.field.variance=0 --set 'estimator={{"tolerance": 0.01}}' --set problem.solver=null --set problem.outputs.q=null )"
        R"(--set 'problem.diffusion.wells.w={{"at": [0.56, 0.3], "pumping": 1}}' --set 'problem.diffusion.anisotropy={}')",
        anisotropy))["outputs"]["h"];
  };
  const Json named = head(R"(["abs(k - 1.55) < 1e-9 ? 1 : 0.25", "abs(k - 1.55) < 1e-9 ? 1 : 4"])");
  EXPECT_NEAR(named["estimate"], head("[0.25, 4]")["estimate"], 0.03);
}

TEST_F(UncertainMedia, WhatCannotBeRightIsRefused) {
  expect_bad_input("check length.json --set problem.noise.basis=haar", "needs the spectral basis");
  expect_bad_input("check length.json --set 'problem.field.correlation_length=length + x'",
                   "must not vary in space");
  expect_bad_input("check length.json --set 'problem.field.correlation_length=length - 0.1'",
                   "must be greater than 0");
  expect_bad_input(
      R"(check block.json --set 'problem.diffusion.wells.w={"at": [0.5, 0.5], "pumping": 1, "radius": 0.01}' )"
      R"(--set 'problem.outputs.w={"type": "well_head", "well": "w"}')",
      "needs numbers for diffusion.anisotropy");
}

}  // namespace
}  // namespace mlqmc
