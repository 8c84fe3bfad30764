#include "problems/command/process.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <spawn.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <csignal>
#include <cstring>
#include <thread>

#include "problems/command/environment.hpp"
#include "problems/command/process_table.hpp"

namespace mlqmc::inline problems::command {
namespace {

namespace fs = std::filesystem;
using Clock = std::chrono::steady_clock;
using std::chrono::milliseconds;

/// How often the time-out and interruptions are looked at. The end of the program is noticed at once.
constexpr milliseconds kTick(20);
/// For things that give no notice.
constexpr milliseconds kShortTick(1);
/// The time that processes have to end by themselves after the program, as MPI's and Python's helpers do.
constexpr milliseconds kLingering(1000);
/// For a program file that is still open for writing.
constexpr milliseconds kLongestBusyWait(1000);
/// The time between SIGTERM and SIGKILL. MPI launchers allow a rank one second in all.
constexpr milliseconds kTimeToTerminate(500);
/// A process in a system call that cannot be interrupted may outlast SIGKILL. It is given up after this time.
constexpr milliseconds kTimeToDie(5000);

/// The name of a variable whose value is the folder. It tells the program's processes from all others.
constexpr std::string_view kFolderVariable = "MLQMC_EVALUATION";

/// The first is kFolderVariable.
std::vector<std::string> environment_in(const fs::path& folder) {
  std::vector<std::string> variables{fmt::format("{}={}", kFolderVariable, folder.native()),
                                     "PWD=" + folder.native()};
  for (const std::string& variable : inherited_environment()) {
    const std::string name = variable.substr(0, variable.find('='));
    if (name != kFolderVariable && name != "PWD") variables.push_back(variable);
  }
  return variables;
}

std::vector<char*> null_terminated(std::vector<std::string>& words) {
  std::vector<char*> pointers(words.size() + 1);
  std::ranges::transform(words, pointers.begin(), [](std::string& word) { return word.data(); });
  return pointers;
}

/// Returns 0 or an error number.
int spawn(pid_t& child, CommandLine command, const fs::path& folder, std::vector<std::string> environment) {
  posix_spawn_file_actions_t files;
  posix_spawn_file_actions_init(&files);
  posix_spawn_file_actions_addchdir_np(&files, folder.c_str());
  posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, kStandardOutputFile, O_WRONLY | O_CREAT | O_APPEND,
                                   0666);
  posix_spawn_file_actions_addopen(&files, STDERR_FILENO, kStandardErrorFile, O_WRONLY | O_CREAT | O_APPEND,
                                   0666);
  posix_spawn_file_actions_addclosefrom_np(&files, STDERR_FILENO + 1);

  // Signals that we ignore or block would stay so in the program.
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t signals;
  sigfillset(&signals);
  posix_spawnattr_setsigdefault(&attributes, &signals);
  sigemptyset(&signals);
  posix_spawnattr_setsigmask(&attributes, &signals);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);

  // Python finds its virtual environment from this argument, and a relative path would now lead elsewhere.
  command.arguments[0] = command.program;

  // A program that was just copied is busy while another thread's new child still has it open for writing.
  int error = 0;
  const Clock::time_point deadline = Clock::now() + kLongestBusyWait;
  while ((error = posix_spawn(&child, command.program.c_str(), &files, &attributes,
                              null_terminated(command.arguments).data(),
                              null_terminated(environment).data())) == ETXTBSY &&
         Clock::now() < deadline)
    std::this_thread::sleep_for(kShortTick);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&files);
  return error;
}

/// A program that has been started, and all that it starts in turn.
class ProcessGroup {
 public:
  ProcessGroup(pid_t leader, std::string variable)
      : leader_(leader),
        variable_(std::move(variable)),
        notice_(static_cast<int>(syscall(SYS_pidfd_open, leader, 0))) {
    // When one end of a pipe closes, the kernel signals the owner of the other. So the group dies with us,
    // even if we get SIGKILL.
    if (pipe2(pipe_.data(), O_CLOEXEC) != 0) return;
    for (const int end : pipe_) {
      fcntl(end, F_SETOWN, -leader);
      fcntl(end, F_SETSIG, SIGKILL);
      fcntl(end, F_SETFL, O_ASYNC);
    }
  }
  ProcessGroup(const ProcessGroup&) = delete;
  ProcessGroup& operator=(const ProcessGroup&) = delete;

  /// The leader is reaped last, so that its id, which is the group's, cannot go to another process before.
  ~ProcessGroup() {
    kill(-leader_, SIGKILL);
    for (const int descriptor : {pipe_[0], pipe_[1], notice_}) {
      if (descriptor >= 0) close(descriptor);
    }
    waitpid(leader_, nullptr, WNOHANG);
  }

  /// How the leader has ended, if it does within about a tick.
  [[nodiscard]] std::optional<siginfo_t> wait_briefly() const {
    // Before Linux 5.3 there is no descriptor for a process, and this just sleeps.
    pollfd notice{notice_, POLLIN, 0};
    poll(&notice, 1, static_cast<int>((notice_ < 0 ? kShortTick : kTick).count()));
    siginfo_t ending{};
    if (waitid(P_PID, leader_, &ending, WEXITED | WNOHANG | WNOWAIT) != 0)
      throw std::system_error(errno, std::generic_category(), "cannot wait for the model");
    return ending.si_pid == 0 ? std::nullopt : std::optional(ending);
  }

  /// The processes that are still there after this time.
  [[nodiscard]] std::vector<pid_t> left_after(milliseconds patience) const {
    const Clock::time_point deadline = Clock::now() + patience;
    for (milliseconds pause = kShortTick;; pause = std::min(2 * pause, kTick)) {
      std::vector<pid_t> left = processes_from(leader_, variable_);
      if (left.empty() || Clock::now() >= deadline) return left;
      std::this_thread::sleep_for(pause);
    }
  }

  void stop() const {
    send(SIGTERM, left_after({}));
    // A process may start another just before it is killed.
    const Clock::time_point deadline = Clock::now() + kTimeToDie;
    for (auto left = left_after(kTimeToTerminate); !left.empty() && Clock::now() < deadline;
         left = left_after(kTick))
      send(SIGKILL, left);
  }

 private:
  void send(int signal, const std::vector<pid_t>& processes) const {
    kill(-leader_, signal);
    for (const pid_t process : processes) {
      if (getpgid(process) != leader_) kill(process, signal);
    }
  }

  pid_t leader_;
  std::string variable_;
  int notice_;  ///< Becomes readable when the leader ends.
  std::array<int, 2> pipe_{-1, -1};
};

std::optional<std::string> fault_of(const siginfo_t& ending) {
  if (ending.si_code != CLD_EXITED)
    return fmt::format("was ended by signal {} ({})", ending.si_status, strsignal(ending.si_status));
  if (ending.si_status != 0) return fmt::format("exited with status {}", ending.si_status);
  return std::nullopt;
}

std::optional<std::string> wait_for(const ProcessGroup& group, double timeout_seconds,
                                    const std::function<bool()>& interrupted) {
  const auto deadline = Clock::now() + std::chrono::duration<double>(timeout_seconds);
  std::optional<siginfo_t> ending;
  while (!(ending = group.wait_briefly())) {
    if (interrupted()) return "was interrupted";
    if (Clock::now() > deadline) {
      return fmt::format("timed out after {} s; if it needs longer, raise problem.timeout_seconds",
                         timeout_seconds);
    }
  }
  if (auto fault = fault_of(*ending)) return fault;
  // Such a process may not have finished the outputs.
  const std::vector<pid_t> left = group.left_after(kLingering);
  if (left.empty()) return std::nullopt;
  return fmt::format(
      "left the child process \"{}\" running, which was stopped; make it wait for all that it starts",
      process_name(left[0]));
}

}  // namespace

std::optional<std::string> run_process(const CommandLine& command, const fs::path& folder,
                                       double timeout_seconds, const std::function<bool()>& interrupted) {
  const std::vector<std::string> environment = environment_in(folder);
  pid_t leader = 0;
  if (const int error = spawn(leader, command, folder, environment)) {
    const bool may_be_script = error == ENOEXEC || error == ENOENT;
    throw NotStarted(
        fmt::format("could not be started ({}){}", std::generic_category().message(error),
                    may_be_script ? "; if it is a script, put its interpreter first in problem.run" : ""));
  }
  const ProcessGroup group(leader, environment[0]);
  std::optional<std::string> fault = wait_for(group, timeout_seconds, interrupted);
  if (fault) group.stop();
  return fault;
}

}  // namespace mlqmc::inline problems::command
