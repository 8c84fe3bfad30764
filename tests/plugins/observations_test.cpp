#include <cmath>
#include <random>

#include "support/program.hpp"

namespace mlqmc {
namespace {

/// The field u at (1000, 1000), which is a node.
class FieldStudy : public Program {
 protected:
  FieldStudy() {
    write("u.json", R"({"plugin": "matern", "problem": {
      "domain": {"box": {"min": [0, 0], "max": [2000, 2000], "cells": [4, 4]}},
      "field": {"smoothness": 1, "correlation_length": 400, "observations": {"file": "wells.csv"}},
      "outputs": {"u": {"type": "point", "of": "field", "at": [1000, 1000]}}}})");
  }

  [[nodiscard]] Reply sample(const std::string& table, const std::string& change = "") const {
    write("wells.csv", table);
    Reply reply = mlqmc("sample u.json --quiet --json " +
                        (change.empty() ? "" : "--set 'problem.field." + change + "'"));
    EXPECT_EQ(reply.status, 0) << reply.errors;
    return reply;
  }

  static double u(const Reply& reply) { return reply.json()["samples"][0]["u"]; }
};

TEST_F(FieldStudy, ChosenColumnsAndLogarithmsGiveTheValue) {
  const std::string table = "East,North,log10 K,value\n1000,1000,2,0.5\n";
  const std::string columns = R"(observations.columns={"x": "east", "y": "North")";
  EXPECT_NEAR(u(sample(table, columns + "}")), 0.5, 1e-7);
  EXPECT_NEAR(u(sample(table, columns + R"(, "log10_coefficient": "log10 K"})")), std::log(100), 1e-7);
  EXPECT_THAT(sample(table, columns + R"(, "value": "log10 K"})").errors, testing::HasSubstr("base-10"));
  expect_bad_input("check u.json", "choose the columns with field.observations.columns");
  expect_bad_input("check u.json --set 'problem.field." + columns + R"(, "value": "a", "coefficient": "b"}')",
                   "cannot go with \"value\"");
  EXPECT_NEAR(u(sample("x,y,log10_coefficient\n1000,1000,-1\n")), std::log(0.1), 1e-7);
}

TEST_F(FieldStudy, MissingAndRepeatedRowsAreLeftOutWithAWarning) {
  const Reply reply = sample("x,y,value\n900,800,1\n5,5,NA\n900,800,1\n7,7,-999\n");
  EXPECT_EQ(u(reply), u(sample("x,y,value\n900,800,1\n")));
  EXPECT_THAT(reply.errors, testing::HasSubstr("wells.csv: lines 3, 5: left out"));
  EXPECT_THAT(reply.errors, testing::HasSubstr("wells.csv: line 4: left out, as an earlier row"));
}

TEST_F(FieldStudy, TheCodeOfSgemsIsNoValue) {
  EXPECT_THAT(sample("wells\n3\nx\ny\nvalue\n900 800 1\n5 5 -9966699\n7 7 -9.9667e+06\n").errors,
              testing::HasSubstr("wells.csv: lines 7, 8: left out"));
}

TEST_F(FieldStudy, EachRowHasItsOwnNoise) {
  // Two measurements at a point count by their precisions: the mean is (y₁ / 1 + y₂ / 0.5) / (1 + 1 + 2).
  const auto at = [&](const std::string& first, const std::string& second) {
    return u(sample("x,y,value,noise_variance\n1000,1000," + first + ",NA\n1000,1000," + second + ",0.5\n",
                    "observations.noise_variance=1"));
  };
  EXPECT_NEAR(at("1", "0") - at("0", "0"), 0.25, 1e-7);
  EXPECT_NEAR(at("0", "1") - at("0", "0"), 0.5, 1e-7);
}

TEST_F(FieldStudy, CloseBoreholesThatDisagreeAreNamedWithARemedy) {
  const std::string twins = "x,y,value\n400,1500,0\n1000,1000,-0.5\n1600,400,0\n1002,1000,0.5\n";
  const Reply reply = sample(twins);
  EXPECT_THAT(reply.errors, testing::HasSubstr("lines 3 and 5"));
  EXPECT_THAT(reply.errors, testing::HasSubstr("noise_variance of about 0.5"));
  EXPECT_EQ(sample(twins, "observations.noise_variance=0.5").errors, "");
  // The exponential covariance does not carry the difference further.
  EXPECT_EQ(sample(twins, "smoothness=0.5").errors, "");
}

TEST_F(FieldStudy, TheNeighboursOfCloseBoreholesAreNotBlamed) {
  const std::string errors = sample(
                                 "x,y,value\n900,950,0\n1000,1000,0\n1100,1020,0\n1001,1000,1\n1200,1000,0\n"
                                 "300,300,0\n300,310,0.8\n",
                                 "smoothness=5")
                                 .errors;
  EXPECT_THAT(errors, testing::HasSubstr("wells.csv: lines 3 and 5:"));
  EXPECT_THAT(errors, testing::HasSubstr("See also lines 7 and 8. "));
}

TEST_F(FieldStudy, DenseObservationsOfASmoothFieldRaiseNoWarning) {
  std::mt19937 random(1);
  std::ostringstream table;
  table.precision(17);
  table << "x,y,value\n";
  for (int row = 0; row < 300; ++row) {
    const double x = random() % 2000;
    const double y = random() % 2000;
    table << x << ',' << y << ',' << std::sin(x / 400) * std::cos(y / 300) << '\n';
  }
  EXPECT_EQ(sample(table.str(), "smoothness=5").errors, "");
}

TEST_F(FieldStudy, KeysAreCheckedBeforeAnyFileIsOpened) {
  for (const auto& [change, cause] :
       {std::pair{"outputs.u.off=field", "problem.outputs.u.off: unknown key; did you mean \"of\"?"},
        {"outputs=null", "problem.outputs: this key is missing"},
        {"domain.regions.a.were=x", "did you mean \"where\"?"},
        {"field.observations.columns.vlaue=K", "did you mean \"value\"?"},
        {"field.len_scale=1", "did you mean \"correlation_length\"? It is √2 times"},
        {"field.nugget=1", "give field.observations.noise_variance"},
        {"field.observations.nugget=1", "did you mean \"noise_variance\"?"},
        {"diffusion.boundary.a.flux=1", "did you mean \"inflow\"?"},
        {"field.padding=1", "there is such a key in problem.domain"},
        {"field.colour=1", "unknown key\n  known keys: smoothness"}}) {
    expect_bad_input(
        std::string(R"(check u.json --set 'problem.domain={"mesh": "absent.msh"}' --set problem.)") + change,
        cause);
  }
}

/// Boreholes so far apart that they are independent, of a field with the mean m ~ N(0, 1) and the variance v.
class UncertainFieldStudy : public Program {
 protected:
  UncertainFieldStudy() {
    write("u.json", R"({"plugin": "matern", "problem": {
      "domain": {"box": {"min": [0], "max": [3], "cells": [96]}},
      "parameters": {"m": {"normal": {"variance": 1}}, "v": {"lognormal": {"median": 1, "sigma": 0.8}}},
      "field": {"smoothness": 2.5, "correlation_length": 0.125, "mean": "m", "variance": "v",
                "observations": {"file": "wells.csv", "noise_variance": 0.5}},
      "outputs": {"u": {"type": "point", "of": "field", "at": [0]}}},
      "derived": {"square": "u^2", "variance": "v"}, "estimator": {"relative_tolerance": 0.005}})");
    write("wells.csv", "x,value\n0,3\n1,-1\n2,0.5\n3,2\n");
  }
};

TEST_F(UncertainFieldStudy, NoisyBoreholesInformTheMeanAndTheVariance) {
  std::array<double, 4> sums{};  // Of 1, v, u and u², by the trapezoidal rule over both normals.
  for (int i = -60; i <= 60; ++i) {
    for (int j = -60; j <= 60; ++j) {
      const double m = 0.1 * i;
      const double v = std::exp(0.08 * j);
      double weight = std::exp(-0.005 * (i * i + j * j));
      for (const double y : {3.0, -1.0, 0.5, 2.0})
        weight *= std::exp(-(y - m) * (y - m) / (2 * v + 1)) / std::sqrt(v + 0.5);
      const double u = m + v / (v + 0.5) * (3 - m);
      const std::array terms{1.0, v, u, u * u + 0.5 * v / (v + 0.5)};
      for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += weight * terms[k];
    }
  }
  const Json outputs = result("run u.json")["outputs"];
  for (const auto& [name, k] : {std::pair{"variance", 1}, {"u", 2}, {"square", 3}})
    EXPECT_NEAR(outputs[name]["estimate"], sums[k] / sums[0], 3 * outputs[name]["rmse"].get<double>())
        << name;
}

TEST_F(UncertainFieldStudy, ScenariosCountTheBoreholesOnce) {
  const std::string run = R"(run u.json --set problem.field.variance=1.5 --set 'derived={"mean": "m"}' )";
  const Json found = result(
      run + R"(--set 'scenarios={"a": {}, "b": {"problem.field.mean": "x > 1.2 && x < 1.8 ? 0 : m"}}')");
  // Each of the four has the variance 2, and they add up to 4.5.
  EXPECT_NEAR(found["outputs"]["mean"]["estimate"], 2.25 / 3, 0.012);
  expect_bad_input(run + R"(--set 'scenarios={"a": {}, "b": {"problem.field.mean": "m + 1"}}')",
                   "parameters that all scenarios share");
}

}  // namespace
}  // namespace mlqmc
