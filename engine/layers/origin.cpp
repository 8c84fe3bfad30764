#include "engine/layers/origin.hpp"

#include <fmt/core.h>

namespace mlqmc::engine {
namespace {

bool includes_event(const RandomEvent& whole, const RandomEvent& part) {
  return std::ranges::mismatch(whole.parts, part.parts).in2 == part.parts.end();
}

}  // namespace

void add_event(std::vector<RandomEvent>& events, const RandomEvent& event) {
  const auto includes_it = [&](const RandomEvent& known) { return includes_event(known, event); };
  if (event.parts.empty() || std::ranges::any_of(events, includes_it)) return;
  std::erase_if(events, [&](const RandomEvent& known) { return includes_event(event, known); });
  events.push_back(event);
}

std::string unshared_events(std::span<const RandomEvent> events) {
  const auto [first, second] = std::ranges::mismatch(events[0].parts, events[1].parts);
  return fmt::format(
      R"(scenarios "{}" and "{}" cannot be promised the same random event: one has {}, and the other {})",
      events[0].scenario, events[1].scenario, *first, *second);
}

OutputOrigins origins_of(const Problem& problem) {
  const auto* composed = dynamic_cast<const ComposedProblem*>(&problem);
  return composed != nullptr ? composed->origins() : OutputOrigins();
}

Weighting weighting_of(const Problem& problem) {
  const auto* composed = dynamic_cast<const ComposedProblem*>(&problem);
  return composed != nullptr ? composed->weighting() : Weighting();
}

std::vector<InputName> input_names_of(const Declarations& declared) {
  std::vector<InputName> names;
  if (!declared.input_value) return names;
  for (const std::string& name : declared.input_names)
    names.push_back({name, names.size(), std::bind_front(declared.input_value, names.size())});
  return names;
}

}  // namespace mlqmc::engine
