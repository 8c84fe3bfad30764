#pragma once

#include <fmt/format.h>

#include "support/program.hpp"

namespace mlqmc {

/// Runs a study of `matern` on a unit box, whose parts a test sets.
class AquiferStudy : public Program {
 protected:
  static constexpr const char* kRandomField =
      R"({"smoothness": 1, "correlation_length": 0.3, "variance": 1})";

  void set(int dimension, const std::string& diffusion, const std::string& outputs,
           const std::string& field = R"({"variance": 0})") {
    const Json box{{"min", std::vector(dimension, 0)},
                   {"max", std::vector(dimension, 1)},
                   {"cells", std::vector(dimension, dimension == 3 ? 2 : 8)}};
    problem() = {{"domain", {{"box", box}}},
                 {"field", parse_json(field)},
                 {"diffusion", parse_json(diffusion)},
                 {"outputs", parse_json(outputs)}};
  }

  Json& problem() { return study_["problem"]; }

  /// The outputs and the parameters of some samples of a level.
  [[nodiscard]] Json samples(int level, int count = 1) const {
    write("study.json", study_.dump());
    Json document =
        result(fmt::format("sample study.json --threads 1 --output one --level {} --count {}", level, count));
    for (int k = 0; k < count && document.contains("named_inputs"); ++k)
      document["samples"][k].update(document["named_inputs"][k]);
    return document["samples"];
  }

  [[nodiscard]] double value(const std::string& output, int level) const { return samples(level)[0][output]; }

  /// The order of convergence from this level to the next.
  [[nodiscard]] double order(const std::string& output, int level, double exact) const {
    return std::log2(std::abs((value(output, level) - exact) / (value(output, level + 1) - exact)));
  }

  [[nodiscard]] Json run(double tolerance) const {
    write("study.json", study_.dump());
    return result(fmt::format("run study.json --threads 1 --set estimator.tolerance={}", tolerance));
  }

  void expect_refusal(const std::string& change, const std::string& cause) const {
    write("study.json", study_.dump());
    expect_bad_input("check study.json --set 'problem." + change + "'", cause);
  }

  /// Expects the same outputs in each sample, up to this share.
  static void expect_same(const Json& samples, const Json& others, double share) {
    ASSERT_GT(samples.size(), 0);
    for (std::size_t k = 0; k < samples.size(); ++k) {
      for (const auto& [name, own] : samples[k].items())
        EXPECT_NEAR(own, others[k][name], share * std::abs(own.get<double>())) << name;
    }
  }

 private:
  Json study_{{"plugin", "matern"}};
};

}  // namespace mlqmc
