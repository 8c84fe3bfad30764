#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

namespace mlqmc::inline problems::command {

/// In the folder where the program runs.
inline constexpr const char* kStandardOutputFile = "stdout.txt";
inline constexpr const char* kStandardErrorFile = "stderr.txt";

struct CommandLine {
  std::filesystem::path program;       ///< Absolute, or relative to the folder where it runs.
  std::vector<std::string> arguments;  ///< The first is the program's name.
};

/// The fault is not the model's, so no if_failed may stand in for it.
struct NotStarted : std::runtime_error {
  using runtime_error::runtime_error;
};

/// Runs a program in `folder`, with no shell and in a process group of its own. Returns what went wrong, as
/// in "exited with status 3", or nothing if it succeeded. Throws NotStarted.
///
/// None of its processes is left when it returns. It stops them once the time is up or `interrupted` says so,
/// and the kernel kills the group if this process dies.
std::optional<std::string> run_process(const CommandLine& command, const std::filesystem::path& folder,
                                       double timeout_seconds, const std::function<bool()>& interrupted);

}  // namespace mlqmc::inline problems::command
