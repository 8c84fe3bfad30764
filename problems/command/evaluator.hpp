#pragma once

#include "problems/command/parameters.hpp"
#include "problems/external/evaluation_counts.hpp"

namespace mlqmc::inline problems::command {

/// What the model gets.
struct Sample {
  int level;
  std::span<const double> inputs;
  const FieldValues* fields;
};

struct Evaluation {
  std::vector<double> values;                   ///< Of all outputs, point by point.
  EvaluationNote note;                          ///< Without its uniforms.
  std::map<std::string, std::string> warnings;  ///< By topic.
  double seconds = 0;
};

/// Runs the model once, in a fresh folder. That is in the work folder, or else a temporary one. Any thread
/// may call it.
///
/// A failure is retried with the same inputs. If the last try fails too, the outputs that it lacks count as
/// their if_failed, and `keeps_folder` decides on the folder. If one has none, the folder is kept, and
/// std::runtime_error gives the cause, that folder and the end of what the model printed.
Evaluation evaluate_model(const Parameters& parameters, const Sample& sample,
                          const std::function<bool()>& keeps_folder);

}  // namespace mlqmc::inline problems::command
