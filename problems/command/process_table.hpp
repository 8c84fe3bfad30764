#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

namespace mlqmc::inline problems::command {

/// The live processes that stem from `leader`: those in its process group, and those that have left the group
/// but still have `variable`, as NAME=VALUE, in their environment. It reads /proc.
std::vector<pid_t> processes_from(pid_t leader, const std::string& variable);

/// Empty if the process has gone.
std::string process_name(pid_t process);

}  // namespace mlqmc::inline problems::command
