#include "asked_statistics.hpp"

#include <fmt/core.h>

#include "engine/study/layers.hpp"

namespace mlqmc {

using namespace engine;

KnownProblem of_two_outputs(Model model, const TwoOutputs& outputs, const std::string& type, double answer) {
  model.outputs = {"x", "y"};
  return {.make = [=] { return make_problem(outputs, model); },
          .answer = answer,
          .asked = fmt::format(R"({{"s": {{"type": "{}", "of": ["x", "y"]}}}})", type),
          .judged = "s"};
}

Draw draw_index(SeededUniform& random, const Model& model, const Output& output, const std::string& kind,
                std::span<const double> indices) {
  const std::string asked = fmt::format(R"({{"s": {{"type": "sobol_{}", "of": "value"}}}})", kind);
  std::vector<double> sums(indices.size());
  std::partial_sum(indices.begin(), indices.end(), sums.begin());
  const std::size_t judged = std::ranges::lower_bound(sums, random(0, sums.back())) - sums.begin();
  const auto make = [=] {
    return add_layers(make_problem(output, model), Setting::parse(R"({"statistics": )" + asked + "}", ""));
  };
  const std::string input = declarations_of(*make_problem(output, model)).field_names.at(judged);
  return {{.make = make, .answer = indices[judged], .asked = asked, .judged = "s." + input},
          random.log_uniform(0.005, 0.05)};
}

/// With v the variations, the variance is proportional to V = Π (1 + v) − 1. The first index is v_k / V, and
/// the total one is (V + 1) / (1 + v_k) times that.
Draw indices_of_product(SeededUniform& random, const Model& model, const Output& output,
                        const std::string& kind, std::span<const double> variations) {
  double product = 1;
  for (const double v : variations) product *= 1 + v;
  std::vector<double> indices;
  for (const double v : variations)
    indices.push_back(v / (product - 1) * (kind == "total" ? product / (1 + v) : 1));
  return draw_index(random, model, output, kind, indices);
}

}  // namespace mlqmc
