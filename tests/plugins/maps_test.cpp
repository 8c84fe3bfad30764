#include <fmt/format.h>

#include <cmath>
#include <numbers>

#include "support/program.hpp"

namespace mlqmc {
namespace {

double share_above(double z) { return std::erfc(z / std::numbers::sqrt2) / 2; }

/// The time to a well at the origin that pumps Q from a flow of 1 along x, at the porosity 1. It is that of
/// Bear and Jacobs, J. Hydrology 3 (1965).
double time_to_well(double x, double y, double pumping) {
  const double length = pumping / (2 * std::numbers::pi);
  const double aside = std::max(std::abs(y), 1e-9);
  const double angle = std::atan2(aside, -x);
  if (angle + aside / length >= std::numbers::pi) return HUGE_VAL;
  return -x + length * std::log(std::sin(angle) / std::sin(angle + aside / length));
}

class Maps : public Program {
 protected:
  using Exact = std::function<double(double x, double y)>;

  Maps() {
    write("cell.json", R"({"plugin": "matern", "estimator": {"relative_tolerance": 0.02}, "problem": {
      "domain": {"box": {"min": [0, 0], "max": [1, 1], "cells": [4, 4]}},
      "field": {"smoothness": 1, "correlation_length": 0.5},
      "diffusion": {"boundary": {"xmin": {"value": 1001}, "xmax": {"value": 1000}}},
      "outputs": {"flow": {"type": "outflow", "boundary": "xmax"}},
      "maps": {"head": {"of": "solution", "below": 1000.7}}}})");
  }

  [[nodiscard]] std::vector<double> map(const std::string& name) const {
    return vtu_array("maps/maps.vtu", name);
  }
  [[nodiscard]] Json run(const std::string& arguments) const {
    return result("run --output maps " + one_line(arguments));
  }

  [[nodiscard]] double at(const std::string& name, double x, double y) const {
    const std::vector<double> points = map("Points");
    std::size_t vertex = 0;
    while (points.at(3 * vertex) != x || points.at(3 * vertex + 1) != y) ++vertex;
    return map(name).at(vertex);
  }

  /// The errors must cover nearly all vertices, and not be far too large.
  void expect_map(const std::string& name, const Exact& exact, double tolerance) const {
    const std::vector<double> points = map("Points");
    const std::vector<double> values = map(name);
    const std::vector<double> errors = map(name + "_error");
    double actual = 0;
    double reported = 0;
    std::size_t missed = 0;
    std::size_t too_large = 0;
    for (std::size_t k = 0; k < values.size(); ++k) {
      const double error = values[k] - exact(points[3 * k], points[3 * k + 1]);
      actual += error * error;
      reported += errors[k] * errors[k];
      missed += std::abs(error) > 3 * errors[k] + 1e-9 ? 1 : 0;
      too_large += errors[k] > tolerance ? 1 : 0;
    }
    EXPECT_LE(missed, values.size() / 25) << name;
    EXPECT_LE(too_large, values.size() / 100) << name;
    EXPECT_LT(actual, 2.5 * reported) << name;
    EXPECT_GT(actual, reported / 25) << name;
  }
};

TEST_F(Maps, OfTheFieldFollowItsOwnLaw) {
  write("field.json", R"({"plugin": "matern", "estimator": {}, "problem": {
    "domain": {"box": {"min": [0, 0], "max": [1, 1], "cells": [4, 4]}},
    "field": {"smoothness": 1.5, "correlation_length": 0.4, "mean": "x * x", "variance": "(1 + y)^2"},
    "outputs": {"u": {"type": "average", "of": "field"}},
    "maps": {"u": {"of": "field", "tolerance": 0.04}, "high": {"of": "field", "above": 1, "tolerance": 0.02}}}})");
  const Json document = run("field.json");
  EXPECT_EQ(document["status"], "converged");
  EXPECT_LE(document["maps"]["high"]["probability"]["largest_rmse"], 0.02);
  expect_map("u_mean", [](double x, double) { return x * x; }, 0.04);
  expect_map("u_standard_deviation", [](double, double y) { return 1 + y; }, 0.04);
  expect_map("high_probability", [](double x, double y) { return share_above((1 - x * x) / (1 + y)); }, 0.02);
}

TEST_F(Maps, AgreeWithTheSameStatisticsAtAPoint) {
  const Json document = run(R"(cell.json --set 'problem.outputs.p={"type": "point", "at": [0.25, 0.5]}'
    --set 'statistics.low={"type": "probability", "of": "p", "below": 1000.7}' --set problem.maps.head.tolerance=0.02
    --set 'estimator={"level": 2, "tolerance": {"p": 0.002, "low": 0.01}}')");
  const Json& p = document["outputs"]["p"];
  EXPECT_NEAR(at("head_mean", 0.25, 0.5), p["estimate"].get<double>(), 1e-9);
  EXPECT_NEAR(std::log(at("head_mean_error", 0.25, 0.5) / p["rmse"].get<double>()), 0, 1);
  EXPECT_NEAR(at("head_standard_deviation", 0.25, 0.5), p["standard_deviation"].get<double>(),
              2 * p["standard_deviation_rmse"].get<double>());
  EXPECT_NEAR(at("head_probability", 0.25, 0.5), document["statistics"]["low"]["estimate"].get<double>(),
              2 * at("head_probability_error", 0.25, 0.5));
  EXPECT_EQ(at("head_standard_deviation", 0, 0.5), 0);
}

TEST_F(Maps, TheCaptureZoneOfAWellInAUniformFlowIsExact) {
  write("well.json", R"x({"plugin": "matern", "estimator": {"tolerance": {"caught": 0.01}}, "problem": {
    "domain": {"box": {"min": [-3, -1.5], "max": [1, 1.5], "cells": [8, 6]}}, "field": {"variance": 0},
    "parameters": {"Q": {"uniform": {"min": 0.5, "max": 2.5}}},
    "diffusion": {"boundary": {"all": {"value": "-x + Q * ln(x * x + y * y) / (4 * pi)"}},
                  "wells": {"idle": {"at": [0.001, 0], "pumping": 0}, "W": {"at": [0, 0], "pumping": "Q"}}},
    "outputs": {"caught": {"type": "captured", "from": [-1, 0.5], "well": "W", "within": 0.5, "porosity": 0.25},
                "never": {"type": "captured", "from": [-1, 0.5], "well": "idle"}},
    "maps": {"zone": {"capture": "W", "within": 0.5, "porosity": 0.25, "tolerance": 0.02}}}})x");
  const auto exact = [](double x, double y) {
    double share = 0;
    for (int k = 0; k < 1000; ++k) share += time_to_well(x, y, 0.501 + 0.002 * k) < 2 ? 1e-3 : 0;
    return share;
  };
  const Json outputs = run("well.json")["outputs"];
  expect_map("zone_probability", exact, 0.02);
  EXPECT_NEAR(outputs["caught"]["estimate"].get<double>(), exact(-1, 0.5), 0.03);
  EXPECT_EQ(outputs["never"]["estimate"], 0);
}

TEST_F(Maps, ACaptureZoneAgreesWithTheOutputAtEachVertex) {
  Json outputs;
  for (int k = 0; k < 81; ++k)
    outputs[std::to_string(k)] = {
        {"type", "captured"}, {"from", {k % 9 / 8.0, std::floor(k / 9.0) / 8}}, {"well", "W"}};
  const Json found = run(fmt::format(
      R"(cell.json --set 'problem.outputs={}' --set 'problem.maps={{"zone": {{"capture": "W"}}}}'
      --set 'problem.diffusion.wells={{"W": {{"at": [0.7, 0.45], "pumping": 0.1}}, "V": {{"at": [0.4, 0.6], "pumping": 0.1}}}}'
      --set problem.domain.box.cells=[8,8] --set 'estimator={{"method": "qmc", "level": 0, "max_samples": 512}}')",
      outputs.dump()))["outputs"];
  // The zone leaves out the paths that cannot matter, which is not exact beside a well on so coarse a mesh.
  for (int k = 0; k < 81; ++k)
    EXPECT_NEAR(at("zone_probability", k % 9 / 8.0, std::floor(k / 9.0) / 8),
                found[std::to_string(k)]["estimate"].get<double>(), 0.005)
        << k;
  EXPECT_GT(at("zone_probability", 0.625, 0.5), 0.1);
}

TEST_F(Maps, AMeasurementOfTheFieldGivesTheKrigedMapWithoutBeingAsked) {
  write("rod.json", R"({"plugin": "matern", "estimator": {"tolerance": 0.01}, "problem": {
    "domain": {"box": {"min": [0], "max": [4], "cells": [32]}}, "field": {"smoothness": 1.5, "correlation_length": 0.5},
    "outputs": {"u": {"type": "point", "at": [1], "of": "field"}, "v": {"type": "point", "at": [2], "of": "field"}}},
    "measurements": {"u": {"value": 2, "error": 0.5}}})");
  const auto correlation = [](double x) {
    const double r = std::sqrt(3) * 2 * std::abs(x - 1);
    return (1 + r) * std::exp(-r);
  };
  EXPECT_EQ(run("rod.json")["status"], "converged");
  expect_map("posterior_field_mean", [&](double x, double) { return 2 * correlation(x) / 1.25; }, 0.05);
  expect_map(
      "posterior_field_standard_deviation",
      [&](double x, double) { return std::sqrt(1 - std::pow(correlation(x), 2) / 1.25); }, 0.1);
  EXPECT_THAT(read("maps/report.html"), testing::HasSubstr("posterior_field: mean of the field"));
  EXPECT_THAT(read("maps/report.html"), testing::HasSubstr("This sample is of the prior"));
  EXPECT_FALSE(run("rod.json --set measurements=null").contains("maps"));
}

TEST_F(Maps, FollowTheWeightsOfANonlinearPosterior) {
  // The head is e^s x, and the prior of s is standard normal.
  write("slope.json", R"x({"plugin": "matern", "estimator": {"tolerance": 0.002}, "problem": {
    "domain": {"box": {"min": [0], "max": [1], "cells": [4]}}, "field": {"variance": 0},
    "parameters": {"s": {"normal": {"mean": 0, "variance": 1}}},
    "diffusion": {"boundary": {"xmin": {"value": 0}, "xmax": {"value": "exp(s)"}}},
    "outputs": {"p": {"type": "point", "at": [1]}}, "maps": {"head": {"of": "solution", "tolerance": 0.003}}},
    "measurements": {"p": {"value": 1.5, "error": 0.7}}})x");
  std::array<double, 3> moments{};
  for (double s = -8; s < 8; s += 0.01) {
    for (std::size_t k = 0; k < moments.size(); ++k)
      moments[k] +=
          std::exp(static_cast<double>(k) * s - s * s / 2 - std::pow((std::exp(s) - 1.5) / 0.7, 2) / 2);
  }
  const double mean = moments[1] / moments[0];
  EXPECT_EQ(run("slope.json")["status"], "converged");
  EXPECT_NEAR(at("head_mean", 0.5, 0), mean / 2, 0.005);
  EXPECT_NEAR(at("head_standard_deviation", 0.5, 0), std::sqrt(moments[2] / moments[0] - mean * mean) / 2,
              0.005);
}

TEST_F(Maps, FollowTheWeightsOfARareEvent) {
  // The head is s x, and s is standard normal.
  write("slope.json",
        R"({"plugin": "matern", "estimator": {"relative_tolerance": {"flood": 0.03}}, "problem": {
    "domain": {"box": {"min": [0], "max": [1], "cells": [4]}}, "field": {"variance": 0},
    "parameters": {"s": {"normal": {"mean": 0, "variance": 1}}},
    "diffusion": {"boundary": {"xmin": {"value": 0}, "xmax": {"value": "s"}}},
    "outputs": {"p": {"type": "point", "at": [1]}}, "maps": {"head": {"of": "solution", "above": 4.5}}},
    "statistics": {"flood": {"type": "probability", "of": "p", "above": 4.5}}})");
  EXPECT_FALSE(run("slope.json")["study"]["estimator"]["rare_events"].empty());
  EXPECT_NEAR(at("head_probability", 1, 0) / share_above(4.5), 1, 0.15);
  EXPECT_NEAR(at("head_mean", 0.5, 0), 0, 3 * at("head_mean_error", 0.5, 0));
  EXPECT_NEAR(at("head_standard_deviation", 0.5, 0), 0.5, 3 * at("head_standard_deviation_error", 0.5, 0));
  EXPECT_LT(at("head_standard_deviation_error", 0.5, 0), 0.1);
}

TEST_F(Maps, TakeTheUnmixedSamplesOfSobolIndices) {
  const Json document = run(R"(cell.json --set 'problem.outputs={"p": {"type": "point", "at": [0.25, 0.5]}}'
    --set 'problem.parameters={"r": {"uniform": {}}}' --set problem.diffusion.source=r
    --set 'statistics.share={"type": "sobol_total", "of": "p"}' --set 'estimator={"level": 1, "tolerance": 0.1}')");
  EXPECT_NEAR(at("head_mean", 0.25, 0.5), document["outputs"]["p"]["estimate"].get<double>(), 1e-9);
}

TEST_F(Maps, AFurtherThresholdIsAsIfItWereAlone) {
  const std::string high = R"(cell.json --set 'estimator={"level": 0, "method": "qmc", "max_samples": 256}'
    --set 'problem.maps.u={"of": "field"}' --set 'problem.maps.high={"of": "solution", "above": 1000.4}' )";
  EXPECT_FALSE(run(high + "--set problem.maps.head=null")["maps"].contains("head"));
  const std::array alone{map("high_probability"), map("high_mean"), map("u_mean")};
  EXPECT_TRUE(run(high)["maps"].contains("head"));
  EXPECT_EQ((std::array{map("high_probability"), map("high_mean"), map("u_mean")}), alone);
}

TEST_F(Maps, CoverTheBiasOfScalesThatTheCellsLack) {
  // The cells are many correlation lengths wide, so the levels agree although they are all wrong. The rod
  // conducts as the harmonic mean e^(-1/2), and its head is s x (1 − x) e^(1/2) / 2.
  write("rod.json", R"({"plugin": "matern", "estimator": {"max_level": 2, "tolerance": 0.01}, "problem": {
    "domain": {"box": {"min": [0], "max": [1], "cells": [4]}}, "upscaling": false,
    "field": {"smoothness": 0.5, "correlation_length": 0.001},
    "diffusion": {"source": 1, "boundary": {"all": {"value": 0}}}, "outputs": {"p": {"type": "point", "at": [0.5]}},
    "maps": {"head": {"of": "solution"}, "high": {"of": "solution", "above": 0.18}}}, "scenarios": {"a": {}}})");
  const Json document = mlqmc("run rod.json --json --output maps").json();
  const double error = at("a.head_mean_error", 0.5, 0);
  EXPECT_NEAR(at("a.head_mean", 0.5, 0), std::exp(0.5) / 8, 2 * error);
  EXPECT_NEAR(error / document["outputs"]["a.p"]["rmse"].get<double>(), 1, 0.2);
  EXPECT_NEAR(at("a.high_probability", 0.5, 0), 1, 2 * at("a.high_probability_error", 0.5, 0));
  EXPECT_EQ(at("a.head_mean_error", 0, 0), 0);
}

TEST_F(Maps, HaveNoKnownErrorUntilTheLevelsResolveANarrowFeature) {
  const Reply reply = mlqmc(one_line(R"x(run cell.json --json --output maps --set estimator.max_level=2
    --set 'problem.domain.box={"min": [0], "max": [1], "cells": [4]}' --set 'scenarios={"a": {}}'
    --set 'problem.field.mean=-5 * exp(-((x - 0.41) / 0.003)^2)' --set problem.maps.head.tolerance=0.1)x"));
  EXPECT_EQ(reply.status, 3);
  EXPECT_TRUE(reply.json()["maps"]["a.head"]["probability"]["rmse"].is_null());
  EXPECT_THAT(reply.out, testing::HasSubstr("a.head: the errors of this map are unknown"));
  EXPECT_TRUE(std::isinf(at("a.head_mean_error", 0.5, 0)));
}

TEST_F(Maps, OfTheDrawdownAtATimeAreThoseOfTheOutputs) {
  const std::string study =
      R"(cell.json --set 'problem.diffusion.wells.W={"at": [0.6, 0.45], "pumping": {"schedule": [[-1, 0], [0, 1]]}}'
    --set problem.diffusion.storage=1 --set problem.diffusion.initial=steady --set 'estimator={"level": 1, "max_samples": 64}'
    --set 'problem.outputs={"s": {"type": "point", "at": [0.25, 1], "of": "drawdown", "time": 0.1}, "p": {"type": "point", "at": [0.25, 1], "time": 0.3}}'
    --set problem.maps.head.time=0.3 --set 'problem.maps.s={"of": "drawdown", "time": 0.1}')";
  const Json outputs = run(study)["outputs"];
  EXPECT_GT(at("s_mean", 0.25, 1), 0.005);
  EXPECT_NEAR(at("s_mean", 0.25, 1), outputs["s"]["estimate"].get<double>(), 1e-3);
  EXPECT_NEAR(at("head_mean", 0.25, 1), outputs["p"]["estimate"].get<double>(), 1e-3);
}

TEST_F(Maps, OfASteadyDrawdownNeedNoSuchOutput) {
  // A trench at a that takes 1 draws down a rod with fixed ends by x (1 − a) / k, where x is at most a.
  EXPECT_EQ(run(R"(cell.json --set 'problem.domain.box={"min": [0], "max": [1], "cells": [4]}'
    --set 'problem.field={"variance": 0, "mean": 0.6931471806}' --set 'problem.maps={"s": {"of": "drawdown"}}'
    --set 'problem.diffusion.wells.W={"at": [0.6], "pumping": 1}')")["status"],
            "converged");
  EXPECT_NEAR(at("s_mean", 0.25, 0), 0.05, 1e-6);
}

TEST_F(Maps, ScenariosOnOneMeshShareAFile) {
  const std::string scenarios =
      R"(cell.json --set 'scenarios={"a": {}, "b": {"problem.diffusion.boundary.xmin.value": 1002)";
  EXPECT_TRUE(run(scenarios + "}}'")["maps"].contains("b.head"));
  EXPECT_NEAR(at("b.head_mean", 0.5, 0.5) - 1000, 2 * (at("a.head_mean", 0.5, 0.5) - 1000), 1e-4);
  EXPECT_THAT(run(scenarios + R"(, "problem.domain.box.cells": [6, 4]}}')")["files"].dump(),
              testing::HasSubstr(R"("a.maps.vtu","b.maps.vtu")"));
}

TEST_F(Maps, HaveTheSameBitsOnAnyThreadsAndAfterResumingWithATolerance) {
  const std::string tolerance = "cell.json --set problem.maps.head.tolerance=0.05 ";
  const Json whole = run(tolerance + "--threads 1");
  const std::string first = read("maps/maps.vtu");
  EXPECT_LT(run("cell.json --threads 3 --set problem.maps.head.tolerance=0.2")["levels"][1]["samples"],
            whole["levels"][1]["samples"]);
  EXPECT_EQ(run(tolerance + "--threads 3 --resume")["warnings"], whole["warnings"]);
  EXPECT_TRUE(read("maps/maps.vtu") == first);
}

TEST_F(Maps, AMissedToleranceIsNotConverged) {
  const Reply reply =
      mlqmc("run cell.json --json --set problem.maps.head.tolerance=0.001 --set estimator.max_samples=2000");
  EXPECT_EQ(reply.status, 3);
  EXPECT_THAT(reply.out, testing::HasSubstr("head: the probability of this map errs by up to"));
}

TEST_F(Maps, ARasterStartsAtTheTopLeftAndIsBlankOutside) {
  EXPECT_THAT(
      run(R"(cell.json --set 'problem.domain.box={"min": [500010, 20], "max": [500044, 40], "cells": [4, 4]}'
    --set 'problem.field={"variance": 0, "mean": "(x - 500000) / 100 + y / 1000"}'
    --set 'problem.maps={"u": {"of": "field", "raster": 10}}')")["files"]
          .dump(),
      testing::HasSubstr("u_mean_error.asc"));
  const std::string text = read("maps/u_mean.asc");
  const std::string header =
      "ncols 4\nnrows 2\nxllcorner 500010\nyllcorner 20\ncellsize 10\nNODATA_value -9999\n";
  ASSERT_THAT(text, testing::StartsWith(header));
  std::istringstream numbers(text.substr(header.size()));
  const std::vector<double> expected{0.185, 0.285, 0.385, -9999, 0.175, 0.275, 0.375, -9999};
  EXPECT_THAT(std::vector(std::istream_iterator<double>(numbers), {}),
              testing::Pointwise(testing::DoubleNear(1e-6), expected));
}

TEST_F(Maps, SlipsAreRefusedWithARemedy) {
  for (const auto& [entry, cause] :
       std::map<std::string, std::string>{{R"("a b": {"of": "field"})", "only letters"},
                                          {R"("a": {})", "problem.maps.a"},
                                          {R"("a": {"of": "field", "above": 1, "below": 2})", "below"},
                                          {R"("a": {"of": "field", "within": 1})", "belongs to a map with"},
                                          {R"("a": {"of": "field", "raster": 1e-5})", "a larger cell size"},
                                          {R"("a": {"of": "solution", "time": 1})", "problem.maps.a.time"},
                                          {R"("a": {"capture": "Wel"})", R"(did you mean "Well"?)"},
                                          {R"("a": {"capture": "Well", "within": 1})", "porosity"}}) {
    expect_bad_input(
        R"(check cell.json --set 'problem.diffusion.wells.Well={"at": [0.3, 0.4], "pumping": 1}' --set 'problem.maps={)" +
            entry + "}'",
        cause);
  }
}

}  // namespace
}  // namespace mlqmc
