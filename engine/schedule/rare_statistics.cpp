#include "engine/schedule/rare_statistics.hpp"

namespace mlqmc::engine::schedule {
namespace {

/// The search for a probability's first events ends after this many samples.
constexpr double kMostSamplesForEvents = 0x1p24;
/// A level with this many times the samples that a quantile needs has kept all that it can.
constexpr double kEnoughForQuantile = 8;

/// Weights that vary make the variance of a few events too small, as a rule. An event that is far less likely
/// than the tolerance does not matter.
bool has_few_weighted_events(const LevelSummary& first, const OutputState& output,
                             const ScheduleParameters& p) {
  const Remainder& remainder = output.estimate.remainder;
  const double share = first.outputs[output.index].term.mean;
  const double rarity = std::min(share, 1 - share);
  return remainder.weight < 1 && remainder.needed_samples == 0 && rarity > output.budget.tolerance &&
         rarity * first.size.count() < p.weighted_events * remainder.weight;
}

}  // namespace

std::optional<Step> sample_until_statistics_show(const ScheduleState& state) {
  const ScheduleParameters& p = state.options().tuning.schedule;
  const std::size_t first = state.in_use().front();
  const LevelSummary& level = state.levels()[first];
  const auto grow = [&] {
    const auto step = state.grow(first, 2);
    return step ? Step(*step) : state.out_of_work();
  };
  for (const OutputState& output : state.outputs()) {
    const StatisticRequest* request = state.plan().statistic(output.index);
    const Tolerance& asked = state.options().tolerances[output.index];
    if (request == nullptr || (state.options().has_tolerance() && !asked.given())) continue;
    if (output.estimate.remainder.too_few_samples) {
      const double needed = output.estimate.remainder.needed_samples;
      if (needed > static_cast<double>(state.plan().most_kept(request->of, level.key)))
        return Ending::kUnresolved;
      const bool too_costly =
          !state.options().has_work_limit() && needed * level.sample_work > work_cap(state.plan());
      return too_costly || level.size.count() > kEnoughForQuantile * needed ? Ending::kUnresolved : grow();
    }
    if (has_few_weighted_events(level, output, p)) return grow();
    if (request->jump() == 0 || asked.absolute > 0 || asked.relative == 0) continue;
    const double weight = output.estimate.remainder.weight;
    const double events = level.outputs[output.index].term.mean * level.size.count() / weight;
    // Samples that are moved to a threshold either pass it, or show that their level hardly can.
    if (events >= p.events_for_relative_tolerance || weight < 1) continue;
    if (level.size.count() < kMostSamplesForEvents && level.work() < p.blind_search_work) return grow();
    if (output.estimate.mean <= 0) return Ending::kZeroMean;
  }
  return std::nullopt;
}

std::optional<Sample> search_for_events(const ScheduleState& state) {
  const auto is_constant = [&](const OutputState& output) {
    return std::ranges::any_of(state.plan().outputs_of(output.index), [&](std::size_t of) {
      return std::ranges::all_of(state.levels(), [&](const LevelSummary& level) {
        return level.outputs[of].fine.sample_variance == 0;
      });
    });
  };
  const auto needs_search = [&](const OutputState& output) {
    return std::isfinite(output.budget.tolerance) && is_constant(output);
  };
  if (state.options().deterministic || std::ranges::none_of(state.outputs(), needs_search))
    return std::nullopt;
  const ScheduleParameters& p = state.options().tuning.schedule;
  const double work = std::ranges::all_of(state.outputs(), is_constant) ? p.blind_search_work : p.search_work;
  const LevelSummary& first = state.levels()[state.in_use().front()];
  if (first.size.count() >=
      std::clamp(work / first.sample_work, p.fewest_search_samples, p.most_search_samples))
    return std::nullopt;
  return state.grow(state.in_use().front(), 2);
}

}  // namespace mlqmc::engine::schedule
