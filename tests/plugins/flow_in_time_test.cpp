#include <boost/math/special_functions/expint.hpp>
#include <numbers>

#include "support/aquifer_study.hpp"

namespace mlqmc {
namespace {

using std::numbers::pi;

class FlowInTime : public AquiferStudy {
 protected:
  /// The mean head of a closed rod with the storage 1 is the integral of its source.
  void set_closed_rod(const std::string& source) {
    set(1, fmt::format(R"({{"storage": 1, "initial": 0, "source": {}}})", source),
        R"({"mean": {"type": "average", "time": 10}})");
  }
};

TEST_F(FlowInTime, TheStepsAloneAreOfSecondOrder) {
  // The elements hold p = x (1 - e^(-2t)) exactly.
  set(1, R"json({"storage": 3, "initial": 0, "source": "6 * x * exp(-2 * t)",
                 "boundary": {"xmin": {"value": 0}, "xmax": {"value": "1 - exp(-2 * t)"}}})json",
      R"({"p": {"type": "point", "at": [0.5], "time": 1}})");
  EXPECT_NEAR(order("p", 3, -0.5 * std::expm1(-2)), 2, 0.15);
}

TEST_F(FlowInTime, AModeDecaysWithSecondOrderInEachDimension) {
  for (const int dimension : {1, 2, 3}) {
    set(dimension, R"({"storage": 2, "boundary": {"all": {"value": 0}}})",
        R"({"mean": {"type": "average", "time": 0.1}, "out": {"type": "outflow", "boundary": "all", "time": 0.1}})");
    problem()["diffusion"]["initial"] =
        std::string("sin(pi * x) * sin(pi * y) * sin(pi * z)").substr(0, 14 * dimension - 3);
    const double mean = std::pow(2 / pi, dimension) * std::exp(-dimension * pi * pi * 0.05);
    EXPECT_NEAR(order("mean", 2, mean), 2, 0.15) << dimension;
    EXPECT_NEAR(order("out", 2, dimension * pi * pi * mean), 2, 0.15) << dimension;
  }
}

TEST_F(FlowInTime, ASuddenRiseKeepsTheSecondOrder) {
  set(1, R"({"storage": 1, "initial": "steady", "boundary": {"xmin": {"value": "t < 0 ? 0 : 1"}}})",
      R"({"p": {"type": "point", "at": [0.125], "time": 0.01}})");
  EXPECT_NEAR(order("p", 3, std::erfc(0.625)), 2, 0.15);
}

TEST_F(FlowInTime, APumpingTestAndItsRecoveryFollowTheis) {
  set(2, R"({"storage": 1, "initial": 7, "boundary": {"all": {"value": 7}},
             "wells": {"w": {"at": [0.52, 0.49], "radius": 1e-3, "pumping": {"schedule": [[0, 2], [0.004, 0]]}}}})",
      R"({"near": {"type": "point", "at": [0.58, 0.57], "of": "drawdown", "times": [0.004, 0.008]},
          "in": {"type": "well_head", "well": "w", "of": "drawdown", "times": [0.004, 0.008]}})");
  const auto theis = [](double r, double t) { return boost::math::expint(1, r * r / (4 * t)) / (2 * pi); };
  const Json found = samples(3)[0];
  for (const auto& [name, r] : {std::pair<std::string, double>{"near", 0.1}, {"in", 1e-3}}) {
    EXPECT_NEAR(found[name + "[0]"], theis(r, 0.004), 1e-3);
    EXPECT_NEAR(found[name + "[1]"], theis(r, 0.008) - theis(r, 0.004), 1e-3);
  }
}

TEST_F(FlowInTime, AFullScreenInASlabFollowsTheis) {
  set(3, R"({"storage": 1, "initial": 0,
             "wells": {"w": {"screen": [[0.52, 0.49, 0], [0.52, 0.49, 1]], "radius": 1e-3, "pumping": 2}}})",
      R"({"in": {"type": "well_head", "well": "w", "of": "drawdown", "time": 0.03}})");
  EXPECT_NEAR(value("in", 3), boost::math::expint(1, 1e-6 / 0.12) / (2 * pi), 0.01);
}

TEST_F(FlowInTime, AClosedBasinLosesWhatIsPumpedInEverySample) {
  set(2, R"({"initial": "5 + x", "storage": {"west": 0.1, "all": 0.02},
             "source": {"west": {"schedule": [[0, 0], [1, 0.5], [2, 0]]}},
             "wells": {"w": {"at": [0.3, 0.3], "pumping": {"schedule": [[0, 0], [3.31, 10], [3.33, 0]], "factor": "q"}}}})",
      R"({"west": {"type": "integral", "of": "drawdown", "region": "west", "time": 100},
          "whole": {"type": "integral", "of": "drawdown", "time": 100}})",
      kRandomField);
  problem()["domain"]["regions"] = parse_json(R"({"west": {"where": "x < 0.5"}})");
  problem()["parameters"] = parse_json(R"({"q": {"uniform": {"min": 2, "max": 3}}})");
  // The lumped storage gives a node the same share of a cell as the integral does.
  for (const Json& sample : samples(1, 8)) {
    const double released = 0.08 * sample["west"].get<double>() + 0.02 * sample["whole"].get<double>();
    EXPECT_NEAR(released, 0.2 * sample["q"].get<double>() - 0.25, 1e-9);
  }
}

TEST_F(FlowInTime, AnOutflowCountsWhatItsOwnNodesStore) {
  // p = t everywhere, so the source is stored where it falls.
  set(2, R"({"storage": 2, "initial": 0, "source": 2, "boundary": {"xmin": {"value": "t"}}})",
      R"({"q": {"type": "outflow", "boundary": "xmin", "time": 1}})", kRandomField);
  EXPECT_NEAR(value("q", 0), 0, 1e-8);
}

TEST_F(FlowInTime, StepsMeetTheJumpsOfAnExpression) {
  set_closed_rod(R"("t > 3.31 && t <= 3.3101 ? 1e4 : 0")");
  EXPECT_NEAR(value("mean", 0), 1, 1e-8);
  set_closed_rod(R"("sin(2 * pi * t) > 0.99")");
  EXPECT_NEAR(value("mean", 0), 10 * std::acos(0.99) / pi, 1e-8);
  set_closed_rod(R"({"schedule": [[0, 1], [2, "t"], [4, "2 * x"], [5, "t"], [6, 0]]})");
  EXPECT_NEAR(value("mean", 0), 2 + 6 + 1 + 5.5, 1e-8);
}

TEST_F(FlowInTime, TheFirstLevelSeesAShortSmoothPulse) {
  set_closed_rod(R"json("1e3 * exp(-((t - 3.3) / 1e-3)^2)")json");
  EXPECT_NEAR(value("mean", 0), std::sqrt(pi), 0.02);
  set_closed_rod(R"json("1e4 / (1 + ((t - 3.3) / 1e-4)^2)")json");
  EXPECT_NEAR(value("mean", 0), pi, 0.1);
}

TEST_F(FlowInTime, TheFirstLevelSeesARippleOnATrend) {
  set_closed_rod(R"json("100 * t + cos(64 * pi * t)^2")json");
  EXPECT_NEAR(value("mean", 0), 5005, 0.01);
}

TEST_F(FlowInTime, AJumpThatAParameterMovesGetsAWarning) {
  set_closed_rod(R"("t < stop")");
  problem()["parameters"] = parse_json(R"({"stop": {"uniform": {"min": 2, "max": 6}}})");
  const Json document = run(0.05);
  EXPECT_NEAR(document["outputs"]["mean"]["estimate"], 4, 0.15);
  EXPECT_THAT(document["warnings"].dump(), testing::HasSubstr("moves a jump in time"));
}

TEST_F(FlowInTime, ABedMayChangeAndLoseTouch) {
  // The rod is as good as uniform. It fills at the rate 1 from t = 1 until p = 1, and then p' = 2 - p.
  set(1, R"({"storage": 1, "initial": 0,
             "boundary": {"xmin": {"value": 2, "bottom": 1, "leakance": {"schedule": [[0, 0], [1, 1]]}}}})",
      R"({"p": {"type": "average", "times": [0, 1, 1.5, 3]}})", R"({"variance": 0, "mean": 15})");
  const Json found = samples(4)[0];
  EXPECT_EQ(found["p[0]"], 0);
  EXPECT_NEAR(found["p[1]"], 0, 1e-9);
  EXPECT_NEAR(found["p[2]"], 0.5, 1e-6);
  EXPECT_NEAR(found["p[3]"], 2 - std::exp(-1), 1e-4);
}

TEST_F(FlowInTime, MultigridAgreesWithCholeskyInAClosedBasin) {
  set(2, R"({"storage": 0.1, "initial": 1000, "wells": {"w": {"at": [0.3, 0.6], "pumping": 1}}})",
      R"({"s": {"type": "point", "at": [0.7, 0.2], "of": "drawdown", "times": [0.01, 10]}})", kRandomField);
  problem()["solver"] = {{"method", "cholesky"}, {"tolerance", 1e-8}};
  const Json direct = samples(2, 3);
  problem()["solver"]["method"] = "amg";
  expect_same(direct, samples(2, 3), 1e-6);
}

TEST_F(FlowInTime, ASteadyDrawdownIsTheHeadWithoutWellsLessThatWithThem) {
  for (const auto& [degree, method] : {std::pair{1, "cholesky"}, {2, "cholesky"}, {2, "amg"}}) {
    set(2, R"({"source": 1, "boundary": {"xmin": {"value": 50}, "xmax": {"value": 40, "leakance": 2}},
               "wells": {"w": {"at": [0.3, 0.6], "pumping": 1, "radius": 0.001}}})",
        R"({"near": {"type": "point", "at": [0.33, 0.6]}, "in": {"type": "well_head", "well": "w"},
            "square": {"type": "l2_norm_squared"}})",
        kRandomField);
    problem()["degree"] = degree;
    problem()["solver"] = {{"method", method}, {"tolerance", 1e-10}};
    // By superposition, it is the head of the opposite well alone.
    Json drawdown = problem();
    for (Json& output : drawdown["outputs"]) output["of"] = "drawdown";
    Json& diffusion = problem()["diffusion"];
    diffusion["source"] = diffusion["boundary"]["xmin"]["value"] = diffusion["boundary"]["xmax"]["value"] = 0;
    diffusion["wells"]["w"]["pumping"] = -1;
    const Json heads = samples(0, 3);
    problem() = drawdown;
    expect_same(heads, samples(0, 3), 1e-7);
  }
}

TEST_F(FlowInTime, ASampleWritesASeriesForParaView) {
  set(1, R"({"storage": 1, "initial": 0, "source": 1})", R"({"p": {"type": "average", "times": [0.5, 2]}})");
  EXPECT_NEAR(value("p[1]", 0), 2, 1e-12);
  EXPECT_THAT(read("one/sample_0000.pvd"),
              testing::HasSubstr(R"(<DataSet timestep="0.5" file="sample_0000_time_0.vtu"/>)"));
  EXPECT_THAT(read("one/sample_0000_time_0.vtu"), testing::HasSubstr(R"(Name="solution")"));
  EXPECT_EQ(read("one/sample_0000_time_1.vtu"), read("one/sample_0000.vtu"));
  EXPECT_NE(read("one/sample_0000_time_0.vtu"), read("one/sample_0000.vtu"));
}

TEST_F(FlowInTime, MeasuredHeadsConditionTheStorage) {
  // The head is c t, so two readings give a normal posterior with the precision 25 + 100 + 400.
  set(1, R"({"storage": "1 / c", "initial": 0, "source": 1})", R"({"p": {"type": "average", "time": 1}})");
  problem()["parameters"] = parse_json(R"({"c": {"normal": {"mean": 2, "variance": 0.04}}})");
  problem()["heads"] = parse_json(R"({"file": "heads.csv", "error": 0.1})");
  write("heads.csv", "x,time,head\n0.5,1,2.4\n0.5,2,4.6\n");
  EXPECT_NEAR(run(1e-3)["outputs"]["p"]["estimate"], (25 * 2 + 100 * 2.4 + 400 * 2.3) / 525, 3e-3);
}

TEST_F(FlowInTime, MistakesAndWhatIsNotBuiltAreRefusedByName) {
  set(2, R"({"storage": 1, "initial": 0})", R"({"p": {"type": "average", "time": 1}})");
  expect_refusal("diffusion.initial=null", R"(needs "initial")");
  expect_refusal(R"(diffusion.initial="steady")", R"(a steady state needs a "boundary")");
  expect_refusal("outputs.p.time=null",
                 R"(outputs.p: the study runs in time, so this output needs a "time")");
  expect_refusal(R"(outputs.p={"type": "average", "times": [2, 1]})", "must be later than 2");
  expect_refusal(R"(outputs.p.of="field")", "the field does not change in time");
  expect_refusal(R"(outputs.p={"type": "outflow", "boundary": "all", "of": "drawdown"})", "has no drawdown");
  expect_refusal(R"(outputs.p={"type": "travel_time", "from": [0.5, 0.5], "porosity": 1})",
                 "particles are not built for flow in time");
  expect_refusal(R"(diffusion.source={"schedule": [[1, 0], [1, 2]]})", "its time must be later than 1");
  expect_refusal(R"json(diffusion.source="sin(1e9 * t)")json", "diffusion.source: it varies so fast");
  expect_refusal(R"(parameters.t={"normal": {"mean": 0, "variance": 1}})", "t is the time");
  expect_refusal("degree=2", "linear elements only");
  expect_refusal("domain.finest_is_exact=true", "is not built for flow in time");

  set(2, R"({"boundary": {"all": {"value": 0}}})", R"({"p": {"type": "average"}})");
  expect_refusal(R"(diffusion.source="t")", "it names the time t, but the study is steady");
  expect_refusal(R"(diffusion.source={"schedule": [[0, 1]]})", "it has a schedule, but the study is steady");
  expect_refusal("diffusion.initial=0", "the study is steady");
  expect_refusal("outputs.p.time=1", "the study is steady");
}

TEST_F(FlowInTime, ASteadyStudyMayStillHaveAParameterT) {
  set(1, R"({"boundary": {"all": {"value": "t"}}})", R"({"p": {"type": "average"}})");
  problem()["parameters"] = parse_json(R"({"t": {"uniform": {"min": 2, "max": 3}}})");
  const Json sample = samples(0)[0];
  EXPECT_NEAR(sample["p"], sample["t"], 1e-12);
}

}  // namespace
}  // namespace mlqmc
