// What the engine knows of the outputs of its own problems, beyond what a plugin can declare.
#pragma once

#include <map>

#include "engine/layers/weighting.hpp"

namespace mlqmc::engine {

/// What a scenario's unnamed random numbers stand for, as in Declarations::event_parts.
struct RandomEvent {
  std::string scenario;
  std::vector<std::string> parts;
};

/// Adds to a list of different events. One whose parts begin with those of another includes that.
void add_event(std::vector<RandomEvent>& events, const RandomEvent& event);

/// For a message on two or more events, as in: scenarios "a" and "b" do not share the random event.
std::string unshared_events(std::span<const RandomEvent> events);

struct OutputOrigin {
  /// Those that it depends on. With several, only its mean is right.
  std::vector<RandomEvent> events;

  // The rest is for a derived output.
  std::vector<std::string> operands;  ///< The outputs that it is made of.
  /// From their values. It is empty if it needs named inputs too.
  std::function<double(std::span<const double>)> formula;
  bool is_linear = false;
  bool of_inputs_alone = false;
};

/// By the name of the output, which need not have one.
using OutputOrigins = std::map<std::string, OutputOrigin>;

/// A problem that is made of other problems.
class ComposedProblem : public DeclaringProblem {
 public:
  [[nodiscard]] virtual OutputOrigins origins() const = 0;
  [[nodiscard]] virtual Weighting weighting() const { return {}; }
};

/// Both are empty for any other problem.
OutputOrigins origins_of(const Problem& problem);
Weighting weighting_of(const Problem& problem);

/// A name for the value of one of a problem's inputs.
struct InputName {
  std::string name;
  std::size_t input = 0;
  std::function<double(double raw)> value;  ///< One thread at a time may call it.
};

/// Those that a problem declares.
std::vector<InputName> input_names_of(const Declarations& declared);

}  // namespace mlqmc::engine
