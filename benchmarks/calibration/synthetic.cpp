#include "rows.hpp"

namespace mlqmc {
namespace {

/// A bias ∝ h on meshes of 10, 12, 14, … cells.
KnownProblem close_levels() {
  Model model = levels_costing(3, 30, 1e-5, 1.1);
  for (int level = 0; level < model.levels; ++level) model.resolution.push_back(1.0 / (10 + 2 * level));
  return with_bias(
      "Levels of 10, 12, 14, … cells", [h = model.resolution](int level) { return 0.3 * h[level]; }, model);
}

}  // namespace

std::vector<Row> synthetic_rows() {
  const auto growing = [](int level) { return 0.1 / (1 + std::ldexp(1e-3, 2 * level)); };
  const auto slow = [](int level) { return 0.1 * std::exp2(-0.25 * level); };
  const auto fast = [](int level) { return std::ldexp(0.2, -4 * level); };
  const auto halving = [](int level) { return std::ldexp(0.15, -level); };
  // Second order for four steps, and then first order, or all but none.
  const auto slowing = [](int level) { return std::ldexp(1.0, -level - std::min(level, 4)); };
  const auto ending = [](int level) { return std::ldexp(1.0, -2 * level - 4 * std::max(level - 4, 0)); };
  const auto second_order = [](int level) { return std::ldexp(1.0, -2 * level); };
  const auto hidden = [](int level) { return std::ldexp(1.0, -2 * level) + std::ldexp(0.03, -level); };
  const Model quadrupling = levels_costing(3, 20, 1e-5, 4);
  return {{keister_integral(), {0.02, 0.004}},
          {sign_changing_means(), {2e-3, 3e-4}},
          {step_along_one_input(0.44), {3e-4}},
          {step_along_one_input(0.501), {3e-4}},
          {failure_probability(2.3, 1e-6), {5e-4}},
          {failure_probability(2.3, 1e-3), {5e-4}},
          {rare_event(3.1), {3e-4}},
          {lognormal_output(1), {0.02, 0.002}},
          {lognormal_output(2), {0.02}, true},
          {with_bias("Means that grow at first", growing, levels_costing(3, 40, 1e-5, 2)), {0.01}},
          {with_bias("α = 1/4", slow, levels_costing(3, 40, 1e-5, 1.4)), {0.01}},
          {with_bias("α = 4", fast, levels_costing(3, 8, 1e-5, 16)), {3e-3}},
          {with_bias("α = 2", second_order, quadrupling), {0.01, 3e-3, 1e-3}},
          {with_bias("α = 2, then 1", slowing, quadrupling), {3e-3, 1.5e-3, 7e-4}},
          {with_bias("α = 2, then 6", ending, quadrupling), {3e-3, 1.5e-3, 7e-4}},
          {with_bias("α = 2 over a small α = 1", hidden, quadrupling), {3e-3, 1e-3, 3e-4}},
          {close_levels(), {0.015}},
          {nested_expectation(2), {5e-3}},
          {with_bias("Ten hours a sample", halving, levels_costing(3, 8, 36000, 2)), {0.1, 0.03}}};
}

}  // namespace mlqmc
