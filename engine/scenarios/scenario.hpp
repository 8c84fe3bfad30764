#pragma once

#include <optional>

#include "engine/series/names.hpp"

namespace mlqmc::engine {

/// One variant of a study's problem.
struct Scenario {
  /// `of_sweep` is as `sweep`.
  Scenario(std::string own_name, std::unique_ptr<Problem> own_problem, std::optional<Series> of_sweep = {})
      : name(std::move(own_name)), sweep(std::move(of_sweep)), problem(std::move(own_problem)) {}

  std::string name;
  /// For one value of a sweep, the sweep's name and axis. Its scenarios are then NAME[0], NAME[1], … in a
  /// row.
  std::optional<Series> sweep;
  std::unique_ptr<Problem> problem;
  Description description = problem->describe();
  Declarations declared = expand_series(declarations_of(*problem));

  // Where its own are among those of all scenarios.
  std::vector<std::size_t> output_places;
  std::vector<std::size_t> named_input_places;
};

/// Of a sweep, the report draws only the two ends.
inline bool is_shown_in_report(const Scenario& scenario) {
  const std::optional<Series>& sweep = scenario.sweep;
  return !sweep || scenario.name == point_name(sweep->name, 0) ||
         scenario.name == point_name(sweep->name, sweep->coordinates.size() - 1);
}

/// The start of a message about one scenario.
inline std::string scenario_prefix(const std::string& name) { return "scenario \"" + name + "\": "; }

}  // namespace mlqmc::engine
