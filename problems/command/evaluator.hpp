#pragma once

#include "problems/command/parameters.hpp"

namespace mlqmc::inline problems::command {

/// Runs the model once, in a fresh folder, and returns its outputs. The folder is in the work folder, or else
/// a temporary one. Any thread may call it.
///
/// A failure is retried with the same inputs. If the last try fails too, its folder is kept, and
/// std::runtime_error gives the cause, that folder and the end of what the model printed.
std::vector<double> evaluate_model(const Parameters& parameters, int level, std::span<const double> inputs,
                                   const FieldValues& fields);

}  // namespace mlqmc::inline problems::command
