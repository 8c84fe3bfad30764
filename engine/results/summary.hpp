// The documents as text for the terminal.
#pragma once

#include "common/json/parse.hpp"

namespace mlqmc::engine {

/// For `run` and `convergence`. That of a run says less of each answer until it fits on a screen. If a line
/// for each is still too much, it leaves out the last ones only if it may.
std::string result_summary(const Json& result, bool may_leave_out_answers = false);
std::string samples_summary(const Json& samples);
std::string replay_summary(const Json& replay);
std::string check_summary(const Json& check);

/// Ignores errors, since a run should not fail because its log cannot be written.
void print_to_stderr(std::string_view text);

/// Text from a user or a plugin, with control characters other than line breaks made harmless.
std::string for_terminal(std::string text);

}  // namespace mlqmc::engine
