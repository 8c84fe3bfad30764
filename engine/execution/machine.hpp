// What the machine, the job's control group and the process's own limits allow.
#pragma once

#include <cstddef>
#include <filesystem>
#include <limits>
#include <span>
#include <vector>

namespace mlqmc::engine {

struct Resources {
  std::size_t threads = 1;
  double memory_bytes = 0;
};

/// For each core of the machine, 1 if this process may run on it, and else 0. The length is the same in every
/// process.
std::vector<int> allowed_cores();

/// The whole cores that fall to a process, if each of its `allowed` cores is divided among that core's
/// `users`: ⌊Σ allowed_c / users_c⌋.
std::size_t share_of_cores(std::span<const int> allowed, std::span<const int> users);

/// For one of `processes` that share the memory and the control group equally. `core_users` is the sum of
/// their allowed_cores, and is empty for a single process.
Resources available_resources(std::size_t processes = 1, std::span<const int> core_users = {});

struct GroupLimits {
  double memory_bytes = std::numeric_limits<double>::infinity();
  double cores = std::numeric_limits<double>::infinity();
};

/// The tightest limits of the control groups that `membership` lists and of those above them, in version 1
/// or 2.
GroupLimits group_limits(const std::filesystem::path& membership = "/proc/self/cgroup",
                         const std::filesystem::path& mount = "/sys/fs/cgroup");

}  // namespace mlqmc::engine
