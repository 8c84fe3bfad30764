#include "engine/results/cost_warning.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace mlqmc::engine {
namespace {

struct CostWarningParameters {
  /// A level must have taken this many seconds, so that neither overhead nor a busy machine explains its
  /// time.
  double least_seconds = 0.5;
  /// It warns if the level is this many times slower than declared, relative to another level,
  double ratio_between_levels = 30;
  /// or this many times outright, if it is declared so cheap that it gets samples which it does not need.
  double ratio = 100;
  double cheap_work = 1e-4;
};
constexpr CostWarningParameters kCostWarning;

double slowness(const LevelSummary& level) { return level.seconds / level.work(); }

}  // namespace

std::optional<std::string> cost_warning(std::span<const LevelSummary> levels) {
  const auto& p = kCostWarning;
  const LevelSummary& longest = *std::ranges::max_element(levels, {}, &LevelSummary::seconds);
  const LevelSummary& quickest = *std::ranges::min_element(levels, {}, slowness);
  const bool uneven = quickest.seconds > 0 && slowness(longest) > p.ratio_between_levels * slowness(quickest);
  const bool too_low = longest.sample_work < p.cheap_work && slowness(longest) > p.ratio;
  if (longest.seconds < p.least_seconds || !(uneven || too_low)) return std::nullopt;
  const auto times = [](const LevelSummary& level) {
    return fmt::format("on level {} took {:.2g} s and is declared as {:.2g} s", level.key.level,
                       level.seconds / level.size.count(), level.sample_work);
  };
  return fmt::format(
      "The clock contradicts the declared cost: a sample {}{}. The estimate holds, but the run may be faster "
      "if you correct the model's cost or seconds.",
      times(longest), uneven ? ", while one " + times(quickest) : "");
}

}  // namespace mlqmc::engine
