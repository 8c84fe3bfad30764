#include "engine/results/statistic_warnings.hpp"

#include <fmt/core.h>

#include "engine/statistics/consistency.hpp"

namespace mlqmc::engine {

std::optional<std::string> statistic_warning(const schedule::ScheduleState& state,
                                             const schedule::OutputState& output) {
  const StatisticRequest& request = *state.plan().statistic(output.index);
  const Remainder& remainder = output.estimate.remainder;
  if (const auto own = request.statistic->warning(remainder)) return request.name + ": " + *own;
  if (!remainder.too_few_samples) {
    const auto level = first_inconsistent_level(state.levels(), output.index);
    if (!level) return std::nullopt;
    return fmt::format(
        "{}: the coarse half of level {} does not have the distribution of level {}, so the estimate is "
        "wrong. For a statistic, the same mean is not enough: compute both in the same way.",
        request.name, *level, *level - 1);
  }
  const LevelSummary& first = state.levels()[state.in_use().front()];
  const double needed = std::ceil(request.fewest_samples() - 1e-6);
  if (first.size.count() >= needed)
    return request.name + ": the run ended before it had gone over its earlier samples. Go on with --resume.";
  const bool drives = !state.options().has_tolerance() || state.options().tolerances[output.index].given();
  return fmt::format(
      "{}: this quantile lies beyond what {:.0f} samples can show; it takes {:.0f} on level {}. {}, or "
      "choose a probability nearer to 0.5.",
      request.name, first.size.count(), needed, first.key.level,
      drives ? "Allow that many with estimator.max_seconds or max_samples" : "Give it a tolerance");
}

}  // namespace mlqmc::engine
