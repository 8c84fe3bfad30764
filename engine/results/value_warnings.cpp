#include "engine/results/value_warnings.hpp"

#include <fmt/core.h>

#include "common/reported_values.hpp"

namespace mlqmc::engine {
namespace {

/// Rounding gets a warning if it may add this share of the error.
constexpr double kHarmfulRounding = 0.5;
/// The peak of a normal density, times its standard deviation.
constexpr double kPeakDensity = 0.4;

/// How far rounding in steps of h may move an answer. For a mean that is at most h / 2, and at most h² V / 16
/// if the density has the total variation V, which is about 1 / σ. It doubles that, for skewed densities.
double rounding_bias(const StatisticRequest* request, double step, double deviation) {
  if (request == nullptr) return std::min(step / 2, step * step / (8 * deviation));
  if (request->jump() > 0) return std::min(1.0, kPeakDensity * step / (2 * deviation));
  const bool is_quantile = request->fewest_samples() > 0;
  return is_quantile ? step / 2 : 0;
}

}  // namespace

std::vector<std::string> value_warnings(const Plan& plan, const Outcome& outcome) {
  std::vector<std::string> warnings;
  for (std::size_t output = 0; output < outcome.signs.size(); ++output) {
    if (const auto code = outcome.signs[output].code)
      warnings.push_back(code_warning(plan.names()[output], *code));
  }
  if (outcome.levels.empty()) return warnings;
  for (std::size_t place = 0; place < outcome.levels.front().outputs.size(); ++place) {
    const std::size_t output = plan.outputs_of(place).front();
    if (output >= outcome.signs.size() || outcome.signs[output].rounding_step == 0) continue;
    const double step = outcome.signs[output].rounding_step;
    const double deviation = std::sqrt(outcome.levels.front().outputs[output].fine.sample_variance);
    const double bias = rounding_bias(plan.statistic(place), step, deviation);
    const Estimate estimate = plan.estimate(outcome.levels, place);
    const Tolerance& asked = plan.options().tolerances[place];
    if (!(bias > kHarmfulRounding * (asked.given() ? asked.at(estimate.mean) : estimate.rmse()))) continue;
    warnings.push_back(
        fmt::format("{}: the model's values come in steps of about {:.2g}. If they are rounded, the answer "
                    "may be off by {:.2g} more than its error bar says; have the model print more digits.",
                    plan.names()[place], step, bias));
  }
  return warnings;
}

}  // namespace mlqmc::engine
