// The problems of the calibration table.
#pragma once

#include <random>

#include "support/hard_problems.hpp"

namespace mlqmc {

/// Draws a problem's parameters, the same with any standard library.
class SeededUniform {
 public:
  explicit SeededUniform(std::uint64_t seed) : bits_(seed) {}
  double operator()(double low, double high) {
    return low + (high - low) * std::ldexp(static_cast<double>(bits_()), -64);
  }
  double log_uniform(double low, double high) { return std::exp((*this)(std::log(low), std::log(high))); }
  /// From `low` to `high`, both included.
  int integer(int low, int high) { return low + static_cast<int>(bits_() % (high - low + 1)); }
  double sign() { return integer(0, 1) == 0 ? -1 : 1; }
  std::uint64_t bits() { return bits_(); }

 private:
  std::mt19937_64 bits_;
};

/// One member of a family.
struct Draw {
  KnownProblem problem;
  double tolerance;
};

struct Row {
  KnownProblem problem;
  std::vector<double> tolerances;
  bool may_warn = false;  ///< The tails are heavy, so a miss that comes with a warning is not counted.
  std::uint64_t min_samples = 0;  ///< For an event that leaves no trace until a sample meets it.
  /// If given, each seed draws its own problem and tolerance, and `tolerances` are factors on the latter.
  Draw (*draw)(SeededUniform&) = nullptr;
};

// The tuned set: the error model was adjusted on these.
std::vector<Row> option_rows();
std::vector<Row> flow_rows();
std::vector<Row> synthetic_rows();
std::vector<Row> genz_rows();
std::vector<Row> process_rows();
std::vector<Row> risk_rows();
std::vector<Row> statistic_rows();
std::vector<Row> flow_statistic_rows();
std::vector<Row> drawn_integral_rows();
std::vector<Row> drawn_hierarchy_rows();
std::vector<Row> drawn_statistic_rows();
std::vector<Row> drawn_smooth_statistic_rows();

// The untuned set. A family that the error model is adjusted on must move to the tuned set.
std::vector<Row> untuned_function_rows();
std::vector<Row> untuned_mesh_rows();
std::vector<Row> untuned_step_rows();
std::vector<Row> untuned_truncation_rows();
std::vector<Row> untuned_series_rows();
std::vector<Row> untuned_correlation_rows();
std::vector<Row> untuned_posterior_rows();
std::vector<Row> untuned_difference_rows();
std::vector<Row> untuned_smooth_statistic_rows();
std::vector<Row> untuned_rare_event_rows();

}  // namespace mlqmc
