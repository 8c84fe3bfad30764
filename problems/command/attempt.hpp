#pragma once

#include "problems/command/parameters.hpp"

namespace mlqmc::inline problems::command {

/// One run of the model.
struct Attempt {
  std::vector<double> values;  ///< Of all outputs, point by point, with any if_failed in place.
  std::string fault;           ///< As in "exited with status 3". Empty if all went well.
  bool is_complete = true;     ///< If not, an output has no value, and the fault is about that one.
  bool may_pass = false;       ///< Whether another try could go better.
  std::map<std::string, std::string> warnings;  ///< By topic.
};

/// Runs the model in a folder that has its input files, and reads its outputs.
Attempt attempt_in(const std::filesystem::path& folder, const Parameters& parameters);

}  // namespace mlqmc::inline problems::command
