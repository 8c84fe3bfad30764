// The documents as text for the terminal.
#pragma once

#include "engine/json/parse.hpp"

namespace mlqmc {

/// For `run` and `convergence`.
std::string result_summary(const Json& result);
std::string samples_summary(const Json& samples);
std::string check_summary(const Json& check);

/// Text from a user or a plugin, with control characters other than line breaks made harmless.
std::string for_terminal(std::string text);

}  // namespace mlqmc
