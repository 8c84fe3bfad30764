#include "engine/schedule/map_steps.hpp"

namespace mlqmc::engine::schedule {
namespace {

/// A level is added if the squared bias takes more than this share of the squared tolerance.
constexpr double kMapBiasShare = 0.5;
/// If none can be added and it takes more than this, further samples would hardly help.
constexpr double kHopelessBiasShare = 0.9;
/// A level grows by this factor, and not by 2, if that is enough.
constexpr double kSmallMapGrowth = 1.5;

struct MapNeed {
  const MapStatistic* statistic = nullptr;
  const WorstPoints* worst = nullptr;
  double tolerance = 0;

  [[nodiscard]] double excess() const { return worst == nullptr ? 1 : worst->error / tolerance; }
};

MapNeed greatest_need(std::span<const Map> maps, std::span<const MapEstimate> estimates,
                      WorstPoints MapStatistic::* worst) {
  MapNeed greatest;
  for (std::size_t k = 0; k < estimates.size(); ++k) {
    for (const MapStatistic* statistic : {&estimates[k].mean, &estimates[k].deviation}) {
      const MapNeed need{statistic, &(statistic->*worst), maps[k].tolerance};
      if (need.tolerance > 0 && need.excess() > greatest.excess()) greatest = need;
    }
  }
  return greatest;
}

/// Whether the best allocation would exceed the cap, even if the variances kept falling as fast as they do.
bool is_out_of_reach(const ScheduleState& state, const MapNeed& need) {
  if (state.options().has_work_limit()) return false;
  double work = 0;
  for (std::size_t k = 0; k < state.levels().size(); ++k) {
    const double excess = need.worst->variances[k] / square(need.tolerance);
    work += state.levels()[k].work() * std::pow(excess, -1 / std::log2(need.statistic->after_doubling[k]));
  }
  return work > work_cap(state.plan());
}

/// On the level that removes the most variance for its work.
Step more_samples(const ScheduleState& state, const MapNeed& need) {
  if (is_out_of_reach(state, need)) return Ending::kOutOfReach;
  std::optional<Sample> best;
  double best_gain = 0;
  for (std::size_t k = 0; k < state.levels().size(); ++k) {
    const double variance = need.worst->variances[k];
    const double gain = variance * (1 - need.statistic->after_doubling[k]) / state.levels()[k].work();
    const bool needs_little =
        variance * (1 - 1 / kSmallMapGrowth) > square(need.worst->error) - square(need.tolerance);
    const std::optional<Sample> step = state.grow(k, needs_little ? kSmallMapGrowth : 2);
    if (step && gain > best_gain) std::tie(best, best_gain) = std::pair{step, gain};
  }
  return best ? Step(*best) : state.out_of_work();
}

}  // namespace

std::optional<Step> step_for_maps(const ScheduleState& state, std::span<const MapEstimate> estimates) {
  const std::vector<Map>& maps = state.plan().declared().maps;
  MapNeed need = greatest_need(maps, estimates, &MapStatistic::by_sampling);
  if (need.worst == nullptr) need = greatest_need(maps, estimates, &MapStatistic::in_all);
  if (need.worst == nullptr) return std::nullopt;
  const double bias_share = need.worst->squared_bias / square(need.tolerance);
  if (state.can_refine() && bias_share > kMapBiasShare) return state.add_level();
  if (bias_share > kHopelessBiasShare) return *state.refinement_limit();
  return more_samples(state, need);
}

}  // namespace mlqmc::engine::schedule
