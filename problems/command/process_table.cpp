#include "problems/command/process_table.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <charconv>
#include <chrono>
#include <filesystem>
#include <fstream>
#include <numeric>
#include <sstream>
#include <thread>

namespace mlqmc::inline problems::command {
namespace {

/// If no more ids than this were given out since the leader's, trying each is quicker than listing all.
constexpr pid_t kFewIds = 128;
constexpr int kMostExecMilliseconds = 500;

/// Empty if it cannot be read. Such files do not tell their size.
std::string proc_file(const std::string& name) {
  std::ostringstream contents;
  contents << std::ifstream("/proc/" + name, std::ios::binary).rdbuf();
  return contents.str();
}

/// 0 if the text starts with none.
pid_t id_in(std::string_view text) {
  pid_t id = 0;
  std::from_chars(text.data(), text.data() + text.size(), id);
  return id;
}

std::vector<pid_t> candidates(pid_t leader) {
  const std::string load = proc_file("loadavg");
  const pid_t newest = id_in(std::string_view(load).substr(load.rfind(' ') + 1));
  std::vector<pid_t> ids;
  if (newest >= leader && newest - leader <= kFewIds) {
    ids.resize(newest - leader + 1);
    std::iota(ids.begin(), ids.end(), leader);
    return ids;
  }
  std::error_code error;
  for (std::filesystem::directory_iterator entry("/proc", error), end; entry != end; entry.increment(error)) {
    if (const pid_t id = id_in(entry->path().filename().native())) ids.push_back(id);
  }
  return ids;
}

/// A zombie has ended, and only waits for its parent to notice.
bool is_alive(pid_t process) {
  const std::string status = proc_file(fmt::format("{}/stat", process));
  const std::size_t state = status.rfind(") ");
  return state != std::string::npos && status[state + 2] != 'Z' && status[state + 2] != 'X';
}

/// A process that is loading a new program has neither arguments nor an environment, so this waits for that.
std::string environment_of(pid_t process) {
  const std::string name = fmt::format("{}/environ", process);
  if (std::string environment = proc_file(name); !environment.empty()) return environment;
  const std::string arguments = fmt::format("{}/cmdline", process);
  for (int k = 0; k < kMostExecMilliseconds && proc_file(arguments).empty() && is_alive(process); ++k)
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  return proc_file(name);
}

bool has_variable(pid_t process, const std::string& variable) {
  return ('\0' + environment_of(process)).find('\0' + variable + '\0') != std::string::npos;
}

}  // namespace

std::vector<pid_t> processes_from(pid_t leader, const std::string& variable) {
  std::vector<pid_t> ids = candidates(leader);
  std::erase_if(ids, [&](pid_t id) {
    const pid_t group = getpgid(id);
    // The kernel's own threads are in group 0.
    return group <= 0 || !(group == leader ? is_alive(id) : has_variable(id, variable));
  });
  return ids;
}

std::string process_name(pid_t process) {
  const std::string name = proc_file(fmt::format("{}/comm", process));
  return name.substr(0, name.find('\n'));
}

}  // namespace mlqmc::inline problems::command
