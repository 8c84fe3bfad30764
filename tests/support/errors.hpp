#pragma once

#include <stdexcept>
#include <string>

namespace mlqmc {

/// The message with which `action` refuses its input.
template <class Action>
std::string refusal(const Action& action) {
  try {
    action();
  } catch (const std::invalid_argument& error) {
    return error.what();
  }
  return "(accepted)";
}

}  // namespace mlqmc
