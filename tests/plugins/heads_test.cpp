#include "support/program.hpp"

namespace mlqmc {
namespace {

/// A square between two rivers, with a well.
class HeadsStudy : public Program {
 protected:
  HeadsStudy() {
    write("site.json", R"({"plugin": "matern", "problem": {
      "domain": {"box": {"min": [0, 0], "max": [1, 1], "cells": [4, 4]}},
      "field": {"smoothness": 1, "correlation_length": 0.5, "variance": 0.5},
      "diffusion": {"boundary": {"xmin": {"value": 1}, "xmax": {"value": 0}},
                    "wells": {"w": {"at": [0.6, 0.6], "pumping": 0.2, "radius": 0.001}}},
      "outputs": {"h": {"type": "point", "at": [0.55, 0.65]}},
      "heads": {"file": "heads.csv", "error": 0.05}}})");
  }

  void expect_refused(const std::string& table, const std::string& cause,
                      const std::string& change = "") const {
    write("heads.csv", table);
    expect_bad_input("check site.json " + (change.empty() ? "" : "--set '" + change + "'"), cause);
  }
};

TEST_F(HeadsStudy, AFaultyRowIsRefusedWithItsLine) {
  const std::string start = "name,x,y,head,error\nA,0.2,0.2,0.7,0.1\n";
  expect_refused(start + "B,1.5,0.2,0.7,0.1\n",
                 "heads.csv: line 3: the point (1.5, 0.2) is outside the domain");
  expect_refused(start + "B,0.2,0.2,0.7,0.2\n", "heads.csv: line 3: line 2 has the same head");
  expect_refused(start + "B,0.3,0.2,0.7,0\n", "heads.csv: line 3: an error must be greater than 0");
  expect_refused(start + "B,0.6,0.6,0.7,0.1\n", "heads.csv: line 3: the point is in the well \"w\"");
  expect_refused(start + "B,0.3,0.2,0.7,\n", "heads.csv: line 3: the head has no error",
                 "problem.heads.error=null");
  expect_refused(start, "no column is named well", "problem.heads.columns.name=well");
  expect_refused("x,y,level\n0.2,0.2,0.7\n", "choose the columns with heads.columns");
  expect_refused("x,y,head,time\n0.2,0.2,0.7,3\n",
                 "heads.csv: line 2: the head has a time, but the study is steady");
}

TEST_F(HeadsStudy, OneScenarioMustBeTheMeasuredOne) {
  const std::string table = "x,y,head\n0.2,0.2,0.7\n";
  const std::string scenarios =
      R"(scenarios={"before": {}, "after": {"problem.diffusion.wells.w.at": [0.2, 0.2]}})";
  expect_refused(table, "name the one that was measured", scenarios);
  expect_refused(table, "the study has none", "problem.heads.scenario=before");
  const std::string check = "check site.json --set '" + scenarios + "' --set problem.heads.scenario=";
  expect_bad_input(check + "befor", "did you mean \"before\"");
  expect_bad_input(check + "after", "the point is in the well");
  EXPECT_EQ(mlqmc(check + "before").status, 0);
}

/// A rod without a field, whose head is r (1 - x²) / 2 for the recharge r ~ N(1, 1).
class RechargedRod : public Program {
 protected:
  RechargedRod() {
    write("rod.json", R"({"plugin": "matern", "problem": {
      "domain": {"box": {"min": [0], "max": [1], "cells": [4]}, "finest_is_exact": true},
      "parameters": {"r": {"normal": {"mean": 1, "variance": 1}}}, "field": {"variance": 0},
      "diffusion": {"source": "r", "boundary": {"xmax": {"value": 0}}},
      "outputs": {"q": {"type": "outflow", "boundary": "xmax"}},
      "heads": {"file": "heads.csv", "error": 0.25, "columns": {"head": "Level"}}},
      "estimator": {"tolerance": 1e-3}})");
    write("heads.csv",
          "Name;x;Level [m];error\nq;0;1,0;0,5\n;0,5;0,75;\nmill;0,5;0,375;0,125\nlost;0,1;-999;\n");
  }

  /// The rows add 1, 2.25 and 9 to the precision, and say that r is 2, 2 and 1.
  static constexpr double kRecharge = (1 + 1 * 2 + 2.25 * 2 + 9 * 1) / (1 + 1 + 2.25 + 9);
};

TEST_F(RechargedRod, EachRowCountsByItsError) {
  const Json found = result("run rod.json");
  EXPECT_NEAR(found["outputs"]["q"]["estimate"], kRecharge, 4e-3);
  EXPECT_EQ(found["outputs"].size(), 1);
  std::vector<std::string> names;
  for (const Json& row : found["fit"]["measurements"]) names.push_back(row["name"]);
  EXPECT_THAT(names, testing::ElementsAre("q on line 2", "head on line 3", "mill"));
}

TEST_F(RechargedRod, OnlyTheNamedScenarioIsMeasured) {
  const Json found = result(R"(run rod.json --set problem.heads.scenario=now --set 'scenarios={
      "wet": {"problem.diffusion.source": "2 * r"}, "now": {}}')");
  EXPECT_NEAR(found["outputs"]["wet.q"]["estimate"], 2 * kRecharge, 4e-3);
}

TEST_F(RechargedRod, AChangedTableIsNotResumed) {
  EXPECT_EQ(result("run rod.json")["outputs"], result("run rod.json --resume")["outputs"]);
  write("heads.csv", "x,Level\n0,1\n");
  expect_bad_input("run rod.json --resume", "problem.heads.file");
}

}  // namespace
}  // namespace mlqmc
