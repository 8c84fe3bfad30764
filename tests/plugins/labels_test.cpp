#include <fmt/format.h>

#include "support/program.hpp"

namespace mlqmc {
namespace {

/// The head is s x, with s uniform from 1 to 3.
class LabelledStudy : public Program {
 protected:
  LabelledStudy() {
    write("rod.json", R"({"plugin": "matern", "title": "A rod", "estimator": {"tolerance": 0.01}, "problem": {
      "domain": {"box": {"min": [0], "max": [1], "cells": [4]}}, "field": {"variance": 0},
      "parameters": {"s": {"uniform": {"min": 1, "max": 3}}},
      "diffusion": {"boundary": {"xmin": {"value": 0}, "xmax": {"value": "s"}}},
      "outputs": {"p": {"type": "point", "at": [1]}, "q": {"type": "outflow", "boundary": "xmin"}}},
      "labels": {"q": {"label": "Discharge", "unit": "m/s"}, "p": {"label": "Head", "unit": "m"}}})");
  }

  [[nodiscard]] std::string report() const { return read("results/rod/report.html"); }
};

TEST_F(LabelledStudy, TheReportHasTheAnswersThenTheSiteThenTheEvidence) {
  EXPECT_THAT(mlqmc("run rod.json").out,
              testing::ContainsRegex("^A rod\nE\\[p\\] = [0-9.]+ ± [0-9.e-]+ m   "));
  const std::string page = report();
  std::size_t at = 0;
  for (const char* text : {"<h1>A rod", "<h3>Discharge", "<h3>Head", "90% of outcomes lie between 1.1",
                           "The site", "Head (m)</text>", "Numerical evidence", "Head, E[p]"}) {
    at = page.find(text, at);
    ASSERT_NE(at, std::string::npos) << text;
  }
}

TEST_F(LabelledStudy, ScenariosAndStatisticsInheritWordsAndUnits) {
  const std::string summary =
      mlqmc(one_line(R"(run rod.json --set 'scenarios={"wet": {}}' --set labels.wet.label=winter
    --set 'statistics={"v": {"type": "variance", "of": "wet.q"}, "r": {"type": "ratio", "of": ["wet.q", "wet.p"]},
                       "low": {"type": "probability", "of": "wet.p", "below": 1.5}}')"))
          .out;
  EXPECT_THAT(summary, testing::ContainsRegex("v: variance of wet.q = [^\n]* \\(m/s\\)²   "));
  EXPECT_THAT(summary, testing::HasSubstr(" (m/s)/m   "));
  EXPECT_THAT(report(),
              testing::ContainsRegex(
                  "Head, winter: probability of a value below 1.5 m</h3><p class=\"answer\">2[3-7][.0-9]*%"));
}

TEST_F(LabelledStudy, OtherWordsKeepTheCheckpoint) {
  const Json first = result("run rod.json");
  const Json second = result("run rod.json --resume --set title=Other --set labels.p.unit=ft");
  EXPECT_EQ(second["outputs"], first["outputs"]);
  EXPECT_EQ(second["levels"][0]["seconds"], first["levels"][0]["seconds"]);
  EXPECT_THAT(report(), testing::HasSubstr("Head (ft)"));
}

TEST_F(LabelledStudy, AMisspeltNameIsRefused) {
  expect_bad_input("run rod.json --set labels.tme.unit=s",
                   R"(labels.tme: nothing in the study has this name; did you mean "time"?)");
}

TEST_F(LabelledStudy, TheSummaryFitsOnAScreenAndKeepsEachAnswer) {
  for (const int count : {3, 15}) {
    Json derived;
    for (int k = 0; k < count; ++k) derived[fmt::format("d{}", k)] = fmt::format("p + {}", k);
    const std::string summary = mlqmc("run rod.json --set 'derived=" + derived.dump() + "'").out;
    EXPECT_LE(std::ranges::count(summary, '\n'), 22);
    EXPECT_THAT(summary, testing::HasSubstr(fmt::format("E[d{}] = ", count - 1)));
    EXPECT_THAT(report(), testing::HasSubstr(fmt::format("Convergence of d{}<", count - 1)));
  }
}

}  // namespace
}  // namespace mlqmc
