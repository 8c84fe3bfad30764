// What the untuned families share.
#pragma once

#include "families.hpp"

namespace mlqmc {

/// A parameter that is uniform between two bounds.
struct UniformRange {
  double low;
  double high;

  /// At the input u from (0, 1).
  double operator()(double u) const { return std::lerp(low, high, u); }
  [[nodiscard]] double width() const { return high - low; }

  /// The mean of a smooth function of the parameter, by Simpson's rule on 64 intervals.
  template <class Function>
  [[nodiscard]] double mean_of(const Function& f) const {
    constexpr int kIntervals = 64;
    double sum = f(low) + f(high);
    for (int k = 1; k < kIntervals; ++k)
      sum += (k % 2 == 1 ? 4 : 2) * f((*this)(static_cast<double>(k) / kIntervals));
    return sum / (3 * kIntervals);
  }
};

/// Its centre is from `low` to `high`, and its bounds are 10% to 50% away from that.
inline UniformRange draw_range(SeededUniform& random, double low, double high) {
  const double centre = random(low, high);
  const double spread = random(0.1, 0.5);
  return {centre * (1 - spread), centre * (1 + spread)};
}

inline Model with_uniform_inputs(Model model) {
  model.distribution = Distribution::kUniform;
  return model;
}

/// Level l has `shared` + `first` 2^l inputs, and twice the cost of the level before.
inline Model draw_doubling_model(SeededUniform& random, std::size_t shared, std::size_t first, int levels) {
  Model model = draw_cost(random, shared + first, levels, 2);
  for (int level = 1; level < levels; ++level) model.inputs.push_back(shared + (first << level));
  return model;
}

}  // namespace mlqmc
