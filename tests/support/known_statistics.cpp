#include "support/known_statistics.hpp"

#include <numeric>

namespace mlqmc {
namespace {

StatisticRequest of_first_output(const StatisticPointer& statistic) {
  return {statistic->meaning("y"), 0, statistic, statistic->meaning("y")};
}

}  // namespace

StatisticRequest probability_between(double above, double below) {
  return of_first_output(make_probability(above, below));
}

StatisticRequest quantile_at(double probability) { return of_first_output(make_quantile(probability)); }

StatisticRequest tail_mean_at(double probability, bool lower) {
  return of_first_output(make_tail_mean(probability, lower));
}

StatisticRequest variance_statistic() { return of_first_output(make_variance()); }

StatisticRequest deviation_statistic() { return of_first_output(make_standard_deviation()); }

KnownProblem with_statistic(KnownProblem problem, const std::string& label, StatisticRequest request,
                            double answer) {
  return {problem.name + ", " + label, std::move(problem.make), answer, {}, {std::move(request)}};
}

double normal_quantile(double probability) {
  double low = -10;
  double high = 10;
  while (high - low > 1e-13)
    (normal_cdf(std::midpoint(low, high)) < probability ? low : high) = std::midpoint(low, high);
  return high;
}

double perturbed_normal(int level, Inputs x) {
  return 0.7 * x[0] + 0.5 * x[1] + 0.5 * x[2] + 0.1 * x[3] + std::ldexp(0.1 + 0.15 * x[4], -level);
}

KnownProblem lognormal_levels(double sigma) {
  return known_function(
      "Lognormal", std::exp(sigma * sigma / 2), levels_costing(5, 20, 1e-6, 3),
      [sigma](int level, Inputs x) { return std::exp(sigma * perturbed_normal(level, x)); });
}

KnownProblem two_peaks() {
  return known_function(
      "Two peaks", 0.1, levels_costing(7, 20, 1e-6, 3), [cut = normal_quantile(0.3)](int level, Inputs x) {
        const double z = perturbed_normal(level, x.subspan(2));
        return x[0] + std::ldexp(0.05 * x[1], -2 * level) < cut ? -2 + 0.3 * z : 1 + 0.5 * z;
      });
}

double two_peaks_cdf(double y) { return 0.3 * normal_cdf((y + 2) / 0.3) + 0.7 * normal_cdf((y - 1) / 0.5); }

KnownProblem whole_numbers() {
  return known_function("Whole numbers", -0.5, levels_costing(5, 20, 1e-6, 2),
                        [](int level, Inputs x) { return std::floor(3 * perturbed_normal(level, x)); });
}

KnownProblem wider_levels() {
  return known_function("Widening levels", 0, levels_costing(16, 16, 1e-6, 2), [](int level, Inputs x) {
    double sum = 0.5 * x[0];
    for (int k = 1; k <= level; ++k) sum += std::sqrt(std::ldexp(0.75, -k)) * x[k];
    return sum;
  });
}

KnownProblem narrow_and_biased() {
  return known_function("Narrow and biased", 1, levels_costing(5, 20, 1e-6, 3), [](int level, Inputs x) {
    return 1 + 0.01 * perturbed_normal(level, x) - std::ldexp(0.3, -2 * level);
  });
}

}  // namespace mlqmc
