#include <fmt/format.h>

#include "support/program.hpp"

namespace mlqmc {
namespace {

using ManyParameters = Program;

TEST_F(ManyParameters, AreTriedInGroupsThatStillFindOneOutOfRange) {
  const auto write_study = [&](const std::string& last_term) {
    Json study = parse_json(
        R"({"plugin": "matern", "problem": {"domain": {"box": {"min": [0], "max": [1], "cells": [4]}},
      "field": {"smoothness": 1.5, "correlation_length": 1}, "outputs": {"u": {"type": "point", "of": "field", "at": [0.5]}}}})");
    std::string sum = "2";
    for (int k = 0; k < 1000; ++k) {
      study["problem"]["parameters"][fmt::format("a{}", k)] = {{"normal", {{"variance", 1e-4}}}};
      sum += fmt::format(" + a{}", k);
    }
    study["problem"]["field"]["variance"] = sum + last_term;
    write("s.json", study.dump());
  };
  // The sum has the standard deviation 0.32, so it stays above −2.
  write_study("");
  EXPECT_EQ(mlqmc("sample s.json").status, 0);
  write_study(" + 1000 * a999");
  expect_bad_input("sample s.json", "but must be 0 or more everywhere");
}

}  // namespace
}  // namespace mlqmc
