#include "engine/results/unresolved_warnings.hpp"

#include <fmt/format.h>

#include "engine/series/names.hpp"

namespace mlqmc::engine {
namespace {

std::string remedy_for(const schedule::ScheduleState& state, const schedule::OutputState& output) {
  for (int level = state.finest_level() + 1; level <= state.plan().last_level(); ++level) {
    if (const double bound = state.unresolved_on(output, level);
        std::isfinite(bound) && bound <= output.budget.likely_bias())
      return fmt::format("It takes level {}: let the run reach it, or make the levels finer there", level);
  }
  return "No level of the problem is fine enough: make the levels finer there, or add some";
}

std::optional<std::string> unresolved_warning(const schedule::ScheduleState& state,
                                              const schedule::OutputState& output) {
  const std::size_t of = state.plan().output_of(output.index);
  const int finest = state.finest_level();
  const int trusted = state.plan().unresolved().first_trusted_level(of);
  const auto reasons = [&] { return state.plan().unresolved().reasons(of, finest); };
  const double bound = output.estimate.unresolved;
  if (std::isinf(bound)) {
    return fmt::format(
        "the bias is unknown, since level {} does not resolve {}, and only three levels that do can show it. "
        "{}.",
        trusted - 1, reasons(), remedy_for(state, output));
  }
  // The study asks for this level's own mean, or the problem calls the level exact.
  if (finest < trusted) {
    return fmt::format(
        "level {} does not resolve {}, so the true value may be far from this level's. Use a finer one.",
        finest, reasons());
  }
  if (bound <= output.budget.likely_bias() || output.estimate.rmse() <= output.budget.tolerance)
    return std::nullopt;
  return fmt::format("level {} does not resolve {}, which may cause too large a bias. {}.", finest, reasons(),
                     remedy_for(state, output));
}

}  // namespace

std::vector<std::string> unresolved_warnings(const schedule::ScheduleState& state) {
  std::map<std::string, std::vector<std::string>> names_by_text;
  for (const schedule::OutputState& output : state.outputs()) {
    if (state.plan().is_hidden(output.index)) continue;
    if (const auto text = unresolved_warning(state, output))
      names_by_text[*text].push_back(state.plan().names()[output.index]);
  }
  std::vector<std::string> warnings;
  warnings.reserve(names_by_text.size());
  for (const auto& [text, names] : names_by_text)
    warnings.push_back(fmt::format("{}: {}", list_names(names), text));
  return warnings;
}

}  // namespace mlqmc::engine
