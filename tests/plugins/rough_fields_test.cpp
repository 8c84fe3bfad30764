// Fields with scales below the cell size in two dimensions, from the command line.
#include "support/program.hpp"

namespace mlqmc {
namespace {

/// The logarithm of the flow through a unit square. By duality its mean is 0 if the field's law is symmetric
/// in a diagonal.
class RoughFields : public Program {
 protected:
  void SetUp() override {
    write("square.json", R"({"plugin": "matern", "problem": {
      "domain": {"box": {"min": [0, 0], "max": [1, 1], "cells": [16, 16]}},
      "field": {"smoothness": 0.5, "correlation_length": 0.04, "variance": 1},
      "diffusion": {"boundary": {"xmin": {"value": 1}, "xmax": {"value": 0}}},
      "outputs": {"q": {"type": "outflow", "boundary": "xmax", "log": true}}},
      "estimator": {"tolerance": 0.01}})");
  }

  /// The mean on level 0, or the mean difference from there to a finer level.
  [[nodiscard]] double level_mean(const std::string& changes, int level = 0) const {
    const Json levels = result("convergence square.json --points 64 --max-level " + std::to_string(level) +
                               " " + changes)["levels"];
    return levels.back()["outputs"]["q"]["mean"];
  }

  void expect_most_removed(const std::string& changes, int level = 0) const {
    EXPECT_LT(3 * std::abs(level_mean(changes, level)),
              std::abs(level_mean(changes + " --set problem.revision=1", level)))
        << changes;
  }
};
using SlowRoughFields = RoughFields;

TEST_F(RoughFields, UpscalingRemovesMostOfTheExcessFlowOfTriangles) { expect_most_removed(""); }

TEST_F(SlowRoughFields, ItDoesSoOnStretchedCellsForRotatedFieldsAndWithEitherSampler) {
  expect_most_removed("--set problem.domain.box.cells=[10,30]");
  expect_most_removed("--set problem.domain.box.cells=[30,10]");
  expect_most_removed("--set problem.field.variance=4");
  expect_most_removed(
      "--set problem.field.correlation_length=[0.1,0.03] --set problem.field.rotation_degrees=45");
  expect_most_removed("--set problem.field.smoothness=1 --set problem.noise.basis=haar");
}

TEST_F(SlowRoughFields, ItDoesSoWhereTheFlowRunsAlongTheCellsDiagonals) {
  // Turning the square by 90 degrees changes nothing but the diagonals, which the flow follows or crosses.
  const auto difference = [&](const std::string& changes) {
    const auto flow = [&](const std::string& head) {
      return level_mean(R"(--set 'problem.diffusion.boundary={"all": {"value": ")" + head + R"("}}' )" +
                        R"(--set 'problem.outputs.q={"type": "outflow", "boundary": "xmax"}' )" + changes);
    };
    return std::abs(flow("-x - y") - flow("-x + y"));
  };
  EXPECT_LT(3 * difference(""), difference("--set problem.revision=1"));
}

TEST_F(SlowRoughFields, LevelsAgreeInAnAnisotropicMediumWithALargeVariance) {
  expect_most_removed(
      "--set problem.diffusion.anisotropy=[1,0.05] --set problem.field.variance=2 "
      "--set problem.domain.box.cells=[8,8]",
      1);
}

TEST_F(SlowRoughFields, ARunDoesNotStopWhereTheBiasPeaks) {
  // Quadratic elements keep their excess. It peaks between levels 1 and 2, whose difference is near 0.
  const std::string hump =
      "run square.json --set problem.degree=2 --set problem.domain.box.cells=[4,4] "
      "--set problem.field.smoothness=1 --set problem.field.variance=2 --set estimator.tolerance=0.02 ";
  const Json found = result(hump)["outputs"]["q"];
  EXPECT_LT(found["interval"][0], 0);
  EXPECT_LT(std::abs(found["estimate"].get<double>()), 0.03);

  const Reply stopped = mlqmc(hump + "--set estimator.max_level=2");
  EXPECT_EQ(stopped.status, 3);
  EXPECT_THAT(one_line(stopped.errors), testing::HasSubstr("shorter scales"));
}

}  // namespace
}  // namespace mlqmc
