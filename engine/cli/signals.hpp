#pragma once

#include <atomic>

namespace mlqmc::engine::cli {

/// From now on SIGINT, SIGTERM and SIGHUP set the flag. Another one, a second or more later, ends the
/// program.
const std::atomic<bool>& catch_interruptions();

/// The value of that flag.
bool is_interrupted();

/// A closed pipe or too large a file then gives an error, and does not end the program.
void ignore_write_signals();

}  // namespace mlqmc::engine::cli
