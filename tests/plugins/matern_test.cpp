#include "support/program.hpp"

namespace mlqmc {
namespace {

// From a sine-series field with extrapolation in the mesh size, by another program.
constexpr double kAnswer2d = 2.06895e-3;
constexpr double kAnswer3d = 7.211e-4;

class Matern : public Program {
 protected:
  [[nodiscard]] double estimate(const std::string& arguments) const {
    return result("run " + arguments)["outputs"]["P"]["estimate"];
  }
};
using SlowMatern = Matern;

TEST_F(SlowMatern, TheExamplesReachTheKnownAnswers) {
  EXPECT_NEAR(estimate(example("matern_2d")), kAnswer2d, 3e-6);
  EXPECT_NEAR(estimate(example("matern_2d_paper")), kAnswer2d, 3e-6);
  EXPECT_NEAR(estimate(example("matern_3d")), kAnswer3d, 4.5e-5);
  EXPECT_NEAR(estimate(example("matern_3d_paper") + "--set estimator.tolerance=6e-5"), kAnswer3d, 1.8e-4);
}

TEST_F(SlowMatern, ConvergenceShowsThePapersRatesAndAGainOverMonteCarlo) {
  const Json test = result("convergence " + example("matern_2d") + "--max-level 3 --points 128");
  EXPECT_NEAR(test["outputs"]["P"]["rates"]["alpha"].get<double>(), 1.85, 0.35);
  EXPECT_NEAR(test["outputs"]["P"]["rates"]["beta"].get<double>(), 3.75, 0.55);
  const Json& last = test["levels"][0]["outputs"]["P"]["variance_by_points"].back();
  EXPECT_GT(last["monte_carlo_variance"].get<double>(), 30 * last["estimator_variance"].get<double>());
}

TEST_F(SlowMatern, LargeLevelsGiveTheSameBitsOnAnyNumberOfThreads) {
  const std::string survey =
      "convergence " + example("matern_2d") + "--max-level 1 --points 1 --set estimator.randomizations=11 " +
      "--set problem.domain.box.cells=[100,90] --set problem.domain.nested=false --threads ";
  EXPECT_EQ(result(survey + "1")["outputs"], result(survey + "3")["outputs"]);
}

TEST_F(Matern, EveryBasisAndSolverGivesTheSameLevelMean) {
  const std::string study =
      example("matern_2d") +
      R"(--set problem.domain.box.cells=[4,4] --set 'estimator={"level": 1, "tolerance": 4e-6}' )";
  const double modal = estimate(study + "--set problem.noise.basis=modal");
  for (const char* choice :
       {"noise.basis=haar", "noise.basis=haar_nonstandard", "noise.haar_level=[1,2]", "solver.method=amg"}) {
    EXPECT_NEAR(estimate(study + "--set problem." + choice), modal, 1.7e-5) << choice;
  }
}

TEST_F(Matern, AnIntervalWithUnitInflowHasTheLognormalMeanResistance) {
  write("interval.json", R"({"plugin": "matern", "problem": {
    "domain": {"box": {"min": [0], "max": [1], "cells": [4]}},
    "field": {"smoothness": 1.5, "correlation_length": 0.2, "mean": 0.3, "variance": 1},
    "diffusion": {"boundary": {"xmin": {"inflow": 1}, "xmax": {"value": 0}}},
    "outputs": {"P": {"type": "integral"}, "u": {"type": "l2_norm_squared", "of": "field"}}},
    "estimator": {"tolerance": 2e-3}})");
  const Json outputs = result("run interval.json")["outputs"];
  EXPECT_NEAR(outputs["P"]["estimate"].get<double>(), std::exp(0.5 - 0.3) / 2, 6e-3);
  EXPECT_NEAR(outputs["u"]["estimate"].get<double>(), 1 + 0.3 * 0.3, 6e-3);
}

TEST_F(Matern, CheckDescribesLevelZero) {
  const Json details = result("check " + example("matern_3d"))["details"];
  EXPECT_EQ(details["dimension"], 3);
  EXPECT_EQ(details["cells"], 6 * 64);
  EXPECT_EQ(details["vertices"], 125);
  EXPECT_EQ(details["boundaries"][5]["name"], "zmax");
}

TEST_F(Matern, ASolveThatFailsIsAnErrorAndNoNumber) {
  for (const char* method : {"amg", "cholesky"}) {
    // Upscaling would refuse this variance before any solve.
    const Reply reply =
        mlqmc("run " + example("matern_2d") +
              "--json --set problem.upscaling=false --set problem.solver.method=" + method +
              R"( --set 'problem.field={"smoothness": 1, "correlation_length": 0.1, "variance": 1e6}')");
    EXPECT_EQ(reply.status, 1);
    EXPECT_EQ(reply.json()["status"], "failed");
    EXPECT_TRUE(reply.json()["outputs"]["P"]["estimate"].is_null());
    EXPECT_THAT(reply.errors, testing::HasSubstr("did not converge"));
  }
}

TEST_F(Matern, WarnsOfErrorsThatTheLevelsCannotShow) {
  const auto warnings = [&](const std::string& change) {
    return result("check " + example("matern_2d") + "--set problem." + change)["warnings"].dump();
  };
  EXPECT_THAT(warnings("domain.padding=0.1"), testing::HasSubstr("padding"));
  EXPECT_THAT(warnings("field.correlation_length=0.001"), testing::HasSubstr("correlation lengths wide"));
  EXPECT_EQ(warnings("domain.padding=0.5"), "[]");
}

TEST_F(Matern, TheResolutionOfALevelIsItsCellSizeOverItsDegree) {
  const Json levels = result("convergence " + example("matern_2d") +
                             "--set problem.refinement=p --max-level 2 --points 1")["levels"];
  EXPECT_NEAR(levels[1]["resolution"].get<double>(), 1.0 / 2, 1e-12);
  EXPECT_NEAR(levels[2]["resolution"].get<double>(), 1.0 / 3, 1e-12);
}

TEST_F(Matern, BadParametersGiveStatusTwoAndTheirPath) {
  for (const auto& [change, cause] :
       {std::pair{"field.corelation_length=1", "did you mean \"correlation_length\"?"},
        {"field.correlation_length=0", "problem.field.correlation_length: must be greater than 0"},
        {"field.mean=1", "cannot go with \"lognormal\""},
        {"field.smoothness=0.2", "problem.field.smoothness"},
        {"domain.box.max=[0.5,-1]", "problem.domain.box.max[1]: must be greater than min"},
        {"domain.box.cells=[8]", "must have 2 numbers"},
        {"domain.box.cells=[99999,99999]", "use fewer"},
        {R"('domain={"meshes": ["absent.msh"], "region": 1}')", "absent.msh: cannot read"},
        {"diffusion.boundary.xmn.value=1", "no boundary named \"xmn\"; did you mean \"xmin\"?"},
        {"diffusion.boundary={}", "no fixed value"},
        {"diffusion=null", "there is no solution"},
        {"noise.haar_level=30", "problem.noise.haar_level"}}) {
    expect_bad_input("run " + example("matern_2d") + "--set problem." + change, cause);
  }
}

}  // namespace
}  // namespace mlqmc
