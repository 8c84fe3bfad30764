#include "engine/execution/machine.hpp"

#include <oneapi/tbb/info.h>
#include <sched.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>
#include <set>
#include <sstream>

namespace mlqmc::engine {
namespace {

namespace fs = std::filesystem;

constexpr double kNoLimit = std::numeric_limits<double>::infinity();
/// The address space that a thread reserves for its stack and its heap.
constexpr double kReservedPerThread = 72e6;
/// The most that Linux can be built for.
constexpr std::size_t kMostCores = 8192;

/// The file's number at this position. "max", -1 and a missing file all mean no limit.
double limit_in(const fs::path& file, int position = 0) {
  std::ifstream stream(file);
  stream.imbue(std::locale::classic());
  double value = 0;
  for (int k = 0; k <= position; ++k) stream >> value;
  return stream && value > 0 ? value : kNoLimit;
}

void tighten(GroupLimits& limits, const fs::path& group) {
  for (const char* name : {"memory.max", "memory.high", "memory.limit_in_bytes"})
    limits.memory_bytes = std::min(limits.memory_bytes, limit_in(group / name));
  // With no quota there is no period either, and fmin ignores the NaN from ∞ / ∞.
  limits.cores = std::fmin(limits.cores, limit_in(group / "cpu.max") / limit_in(group / "cpu.max", 1));
  limits.cores =
      std::fmin(limits.cores, limit_in(group / "cpu.cfs_quota_us") / limit_in(group / "cpu.cfs_period_us"));
}

/// The folder in which a group's hierarchy is mounted. In version 1 its name lists the controllers, but not
/// always in the same order: cpuacct,cpu is usually mounted at cpu,cpuacct.
fs::path hierarchy_folder(const fs::path& mount, const std::string& controllers) {
  const auto names = [](const std::string& list) {
    std::set<std::string> all;
    std::istringstream stream(list);
    for (std::string name; std::getline(stream, name, ',');) all.insert(name);
    return all;
  };
  std::error_code no_such_folder;
  for (const fs::path& folder : fs::directory_iterator(mount, no_such_folder)) {
    if (names(folder.filename()) == names(controllers)) return folder;
  }
  return mount / controllers.substr(0, controllers.find(','));
}

double own_limit(int resource) {
  rlimit limit{};
  return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY
             ? static_cast<double>(limit.rlim_cur)
             : kNoLimit;
}

}  // namespace

GroupLimits group_limits(const fs::path& membership, const fs::path& mount) {
  GroupLimits limits;
  std::ifstream stream(membership);
  for (std::string number, controllers, path; std::getline(stream, number, ':') &&
                                              std::getline(stream, controllers, ':') &&
                                              std::getline(stream, path);) {
    // A container may show only the end of the path, mounted at the top.
    fs::path group = hierarchy_folder(mount, controllers);
    tighten(limits, group);
    for (const fs::path& step : fs::path(path).relative_path()) tighten(limits, group /= step);
  }
  return limits;
}

std::vector<int> allowed_cores() {
  std::array<cpu_set_t, kMostCores / CPU_SETSIZE> mask{};
  std::vector<int> allowed(kMostCores, 1);
  if (sched_getaffinity(0, sizeof(mask), mask.data()) != 0) return allowed;
  for (std::size_t core = 0; core < kMostCores; ++core)
    allowed[core] = CPU_ISSET_S(core, sizeof(mask), mask.data());
  return allowed;
}

std::size_t share_of_cores(std::span<const int> allowed, std::span<const int> users) {
  constexpr double kShareRounding = 1e-9;
  double cores = kShareRounding;
  for (std::size_t core = 0; core < allowed.size(); ++core) {
    if (allowed[core] != 0) cores += 1.0 / std::max(users[core], 1);
  }
  return static_cast<std::size_t>(cores);
}

Resources available_resources(std::size_t processes, std::span<const int> core_users) {
  static const GroupLimits group = group_limits();
  const auto share = static_cast<double>(processes);
  double cores = std::floor(std::ceil(group.cores) / share);
  if (!core_users.empty()) cores = std::min<double>(cores, share_of_cores(allowed_cores(), core_users));
  // TBB counts the cores in the process's affinity mask.
  const double threads = std::clamp<double>(cores, 1, tbb::info::default_concurrency());
  const double physical =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  const double addresses = own_limit(RLIMIT_AS);
  return {static_cast<std::size_t>(threads),
          std::min({std::min(physical, group.memory_bytes) / share, own_limit(RLIMIT_DATA),
                    std::max(addresses - threads * kReservedPerThread, addresses / 2)})};
}

}  // namespace mlqmc::engine
