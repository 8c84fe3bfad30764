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

}  // namespace
}  // namespace mlqmc
