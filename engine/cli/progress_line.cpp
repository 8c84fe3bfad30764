#include "engine/cli/progress_line.hpp"

#include <fmt/core.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "engine/results/numbers.hpp"
#include "engine/results/summary.hpp"
#include "engine/schedule/remaining_work.hpp"

namespace mlqmc::engine::cli {
namespace {

constexpr std::string_view kClearLine = "\r\033[K";

/// The seconds between updates on a terminal. A log gets a line after a share of the time so far, and at
/// least its own interval.
constexpr double kTerminalInterval = 0.1;
constexpr double kLogInterval = 2;
constexpr double kLogIntervalShare = 0.1;

/// A run's pace is too uncertain for a projection before this many seconds.
constexpr double kSecondsBeforeProjection = 2;

/// At the pace so far. It is infinite if nothing can be said yet.
double seconds_left(const Plan& plan, const Progress& progress) {
  const auto level = std::ranges::find(progress.levels, progress.step.key, &LevelSummary::key);
  const double new_samples =
      progress.step.size.count() - (level == progress.levels.end() ? 0 : level->size.count());
  const double step = std::max(new_samples, 0.0) * plan.cost(progress.step.key).sample_work;
  const double done = progress.work_done + progress.fraction_done * step;
  const double limit = plan.options().max_seconds.value_or(HUGE_VAL) - progress.seconds;
  if (progress.levels.empty() || !(done > 0) || progress.seconds < kSecondsBeforeProjection) return HUGE_VAL;
  const double work = std::max(remaining_work(plan, progress.levels), step) - progress.fraction_done * step;
  return std::min(limit, work * progress.seconds / done);
}

std::size_t terminal_width() {
  winsize size{};
  return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 1 ? size.ws_col : 80;
}

}  // namespace

ProgressLine::ProgressLine(const Plan& plan) : plan_(&plan), terminal_(isatty(STDERR_FILENO) != 0) {}

ProgressLine::~ProgressLine() {
  if (terminal_ && shown_at_ > 0) print_to_stderr(kClearLine);
}

void ProgressLine::show(const Progress& progress) {
  if (progress.seconds <
      shown_at_ +
          (terminal_ ? kTerminalInterval : std::max(kLogInterval, kLogIntervalShare * progress.seconds)))
    return;
  shown_at_ = progress.seconds;
  std::string line =
      fmt::format("{:.1f} s: level {} to {} samples ({:.0f}%)", progress.seconds, progress.step.key.level,
                  progress.step.size.samples(), 100 * progress.fraction_done);
  if (const double left = seconds_left(*plan_, progress); left > 0 && std::isfinite(left))
    line += fmt::format(", about {} left", rough_duration(left));
  if (!progress.levels.empty()) {
    const std::vector<Tolerance>& tolerances = plan_->options().tolerances;
    const std::size_t shown =
        (std::ranges::find_if(tolerances, &Tolerance::given) - tolerances.begin()) % tolerances.size();
    const Estimate estimate = plan_->estimate(progress.levels, shown);
    const std::string& name = plan_->names()[shown];
    if (!estimate.remainder.too_few_samples) {
      line += for_terminal(fmt::format("; {} = {:.6g} +- {:.1e}",
                                       plan_->statistic(shown) != nullptr ? name : "E[" + name + "]",
                                       estimate.mean, estimate.rmse()));
    }
  }
  print_to_stderr(terminal_ ? std::string(kClearLine) + line.substr(0, terminal_width() - 1) : line + "\n");
}

}  // namespace mlqmc::engine::cli
