// What the machine, the job's control group and the process's own limits allow.
#pragma once

#include <cstddef>
#include <filesystem>
#include <limits>

namespace mlqmc {

struct Resources {
  std::size_t threads = 1;
  double memory_bytes = 0;
};

/// For one of `processes` that share the machine and the control group equally.
Resources available_resources(std::size_t processes = 1);

struct GroupLimits {
  double memory_bytes = std::numeric_limits<double>::infinity();
  double cores = std::numeric_limits<double>::infinity();
};

/// The tightest limits of the control groups that `membership` lists and of those above them, in version 1
/// or 2.
GroupLimits group_limits(const std::filesystem::path& membership = "/proc/self/cgroup",
                         const std::filesystem::path& mount = "/sys/fs/cgroup");

}  // namespace mlqmc
