#include "engine/results/statistic_warnings.hpp"

#include <fmt/core.h>

#include "engine/statistics/consistency.hpp"

namespace mlqmc::engine {
namespace {

/// For a statistic that may be rare, if the samples have not been moved towards it.
std::optional<std::string> out_of_reach(const schedule::ScheduleState& state,
                                        const schedule::OutputState& output) {
  const StatisticRequest& request = *state.plan().statistic(output.index);
  const Estimate& estimate = output.estimate;
  const auto& importance = state.plan().weighting().importance;
  const std::vector<Tail> tails = request.tails();
  if (tails.empty() || estimate.remainder.weight < 1 || state.options().deterministic) return std::nullopt;
  const bool is_quantile = tails[0].kind == Tail::Kind::kQuantile;
  const double share = is_quantile ? tails[0].value : estimate.mean;
  const bool misses = is_quantile ? estimate.remainder.too_few_samples
                                  : importance && estimate.rmse() > output.budget.tolerance;
  if (!misses || std::min(share, 1 - share) > kRareProbability) return std::nullopt;
  if (importance && std::ranges::count(importance->tails, tails[0]) > 0) {
    return "no search has found where this rare event happens, so only plain samples can show it. A search "
           "needs "
           "an output that rises towards the event in a few directions of its inputs. Take the statistic of "
           "such an output, or ask for a likelier event.";
  }
  return "this event is rare, and the samples were not moved towards it. Start a new run that asks for it "
         "from "
         "the start, or that lists it in estimator.rare_events.";
}

}  // namespace

std::optional<std::string> statistic_warning(const schedule::ScheduleState& state,
                                             const schedule::OutputState& output) {
  const StatisticRequest& request = *state.plan().statistic(output.index);
  const Remainder& remainder = output.estimate.remainder;
  if (const auto own = request.statistic->warning(remainder)) return request.name + ": " + *own;
  if (const auto doubt = out_of_reach(state, output)) return request.name + ": " + *doubt;
  if (!remainder.too_few_samples) {
    const auto level = first_inconsistent_level(state.levels(), output.index);
    if (!level) return std::nullopt;
    return fmt::format(
        "{}: the coarse half of level {} does not have the distribution of level {}, so the estimate is "
        "wrong. For a statistic, the same mean is not enough: compute both in the same way.",
        request.name, *level, *level - 1);
  }
  const LevelSummary& first = state.levels()[state.in_use().front()];
  const double needed = std::ceil(remainder.needed_samples - 1e-6);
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
