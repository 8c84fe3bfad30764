#include "engine/cli/signals.hpp"

#include <unistd.h>

#include <chrono>
#include <csignal>

namespace mlqmc::engine::cli {
namespace {

using Clock = std::chrono::steady_clock;

std::atomic<bool> interrupted = false;
std::atomic<Clock::time_point> first_signal;

/// A launcher and a batch system may both pass on the same signal, so a repeat within a second is ignored.
void on_signal(int /*signal*/) {
  const Clock::time_point now = Clock::now();
  if (Clock::time_point none; first_signal.compare_exchange_strong(none, now)) interrupted = true;
  if (now - first_signal.load() > std::chrono::seconds(1)) _exit(130);
}

}  // namespace

const std::atomic<bool>& catch_interruptions() {
  struct sigaction action{};
  struct sigaction hangup{};
  action.sa_handler = on_signal;
  action.sa_flags = SA_RESTART;
  for (const int signal : {SIGINT, SIGTERM}) sigaction(signal, &action, nullptr);
  // Under nohup it stays ignored.
  if (sigaction(SIGHUP, nullptr, &hangup) == 0 && hangup.sa_handler != SIG_IGN)
    sigaction(SIGHUP, &action, nullptr);
  return interrupted;
}

bool is_interrupted() { return interrupted; }

void ignore_write_signals() {
  for (const int signal : {SIGPIPE, SIGXFSZ}) std::signal(signal, SIG_IGN);
}

}  // namespace mlqmc::engine::cli
