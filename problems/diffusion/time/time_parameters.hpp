#pragma once

#include <optional>

#include "problems/fem/spatial_function.hpp"

namespace mlqmc::inline problems {

/// A number that changes at given times. Each value holds from its time on, and the first also before.
struct LoadSchedule {
  std::vector<double> times;  ///< They rise.
  std::vector<double> values;

  [[nodiscard]] double just_before(double time) const {
    const std::size_t earlier = std::ranges::lower_bound(times, time) - times.begin();
    return values[std::max<std::size_t>(earlier, 1) - 1];
  }
};

/// An expression in t, and the time in which a study uses it.
struct TimedExpression {
  std::string path;
  std::string text;
  double start = -kInfinity;
  double end = kInfinity;
};

/// A step of the first level. Finer levels divide it.
struct BaseStep {
  double start;
  double end;
  bool follows_change = false;  ///< Whether a load may jump at its start.
};

/// What a study in time adds to the equation.
struct TimeParameters {
  SpatialFunction storage;
  SpatialFunction specific_yield;          ///< It takes the place of the storage below a water table's top.
  std::optional<SpatialFunction> initial;  ///< Empty for the steady state.

  /// What the loads may name: the uncertain parameters, then t, and then the value of each schedule.
  Variables variables;
  std::vector<LoadSchedule> schedules;
  std::vector<TimedExpression> expressions;
  /// The t of the steady initial state. It is a little below 0 if an expression jumps at 0.
  double time_before_start = 0;

  std::vector<double> output_times;  ///< They rise, and each but 0 is the end of a step.
  std::vector<BaseStep> steps;

  /// Of t among the variables.
  [[nodiscard]] std::size_t time_position() const { return variables.names.size() - schedules.size() - 1; }

  /// The variables at a time, for the typical parameters.
  [[nodiscard]] std::vector<double> values_at(double time) const {
    std::vector<double> values = variables.values;
    values.resize(time_position());
    values.push_back(time);
    for (const LoadSchedule& schedule : schedules) values.push_back(schedule.just_before(time));
    return values;
  }

  /// Whether a function names t or a schedule.
  [[nodiscard]] bool changes(const SpatialFunction& function) const {
    return std::ranges::any_of(std::span(variables.names).subspan(time_position()),
                               [&](const std::string& name) { return function.depends_on(name); });
  }
};

}  // namespace mlqmc::inline problems
