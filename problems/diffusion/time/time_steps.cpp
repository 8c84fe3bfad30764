#include "problems/diffusion/time/time_steps.hpp"

#include <fmt/core.h>

#include "problems/diffusion/time/load_history.hpp"
#include "problems/fem/data_arrays.hpp"

namespace mlqmc::inline problems {
namespace {

/// From a jump to the next output. The error of a decay is then below 1% of it.
constexpr double kLeastStepsToOutput = 4;
constexpr std::size_t kMostBaseSteps = 200000;
/// Two times within this share are the same. Near 0 that is a share of kEarlyTime times the whole time.
constexpr double kSameTime = 1e-12;
constexpr double kEarlyTime = 1e-6;
/// The loads of a step are taken at least this share of the time away from a jump.
constexpr double kClearOfJump = 10 * kSameTime;
/// No load shortens a step below this share of its time.
constexpr double kShortestStep = 1e-8;
/// An expression is also followed with each of its parameters at this normal score, and minus that.
constexpr double kHistoryScore = 2.5;
/// And at these shares of the domain's diagonal, and of each array's range.
constexpr std::array kHistoryPlaces{0.47, 0.03, 0.29, 0.71, 0.97};

class StepPlanner {
 public:
  StepPlanner(const Box& domain, DiffusionParameters& parameters)
      : domain_(domain),
        parameters_(&parameters),
        time_(&*parameters.equation->time),
        end_(time_->output_times.back()) {}

  void plan() {
    for (const LoadSchedule& schedule : time_->schedules) {
      for (std::size_t k = 1; k < schedule.times.size(); ++k) {
        if (schedule.values[k] != schedule.values[k - 1]) changes_.push_back(schedule.times[k]);
      }
    }
    for (const TimedExpression& expression : time_->expressions) follow(expression);
    std::erase_if(changes_, [&](double change) { return !is_before(0, change) || !is_before(change, end_); });
    changes_.push_back(kInfinity);
    std::ranges::sort(changes_);

    auto change = changes_.begin();
    double now = 0;
    for (const double output : time_->output_times) {
      while (now < output) {
        next_change_ = *change;
        const double until = is_before(*change, output) ? *change : output;
        add_steps(now, until, (output - last_change_) / kLeastStepsToOutput);
        now = until;
        for (; !is_before(now, *change); ++change) last_change_ = now;
      }
    }
  }

 private:
  struct Followed {
    const TimedExpression* expression;
    LoadHistory history;
  };

  [[nodiscard]] bool is_before(double a, double b) const {
    return a + kSameTime * std::max(a, kEarlyTime * end_) < b;
  }

  [[noreturn]] static void refuse(const TimedExpression& expression) {
    throw std::invalid_argument(fmt::format(
        "{}: it varies so fast that the first level would need more than {} steps; check the unit "
        "of t, end the run earlier, or give the load's mean over longer times",
        expression.path, kMostBaseSteps));
  }

  /// Returns its jumps.
  std::vector<double> follow(const TimedExpression& expression, const Variables& variables) {
    std::vector<double> jumps;
    const bool varies = has_coordinates(expression.text) || !arrays_in(expression.text, variables).empty();
    for (const double share : std::span(kHistoryPlaces).first(varies ? 5 : 1)) {
      followed_.push_back({&expression,
                           {with_array_values(expression.text, variables, share), variables,
                            time_->time_position(), domain_.min + share * domain_.extent(),
                            std::max(expression.start, 0.0), std::min(expression.end, end_)}});
      const auto own = followed_.back().history.jumps(kMostBaseSteps);
      if (!own) refuse(expression);
      jumps.insert(jumps.end(), own->begin(), own->end());
    }
    return jumps;
  }

  void follow(const TimedExpression& expression) {
    if (expression.start > end_ || expression.end < 0) return;
    const std::vector<double> jumps = follow(expression, time_->variables);
    changes_.insert(changes_.end(), jumps.begin(), jumps.end());
    const double before = -kSameTime * kEarlyTime * end_;
    if (followed_.back().history.may_jump(before, 0)) time_->time_before_start = before;
    for (std::size_t k = 0; k < time_->time_position(); ++k) {
      const auto& [name, distribution] = parameters_->uncertain[k];
      if (std::ranges::count(names_in(expression.text), name) == 0) continue;
      bool moves = false;
      for (const double score : {-kHistoryScore, kHistoryScore}) {
        Variables changed = time_->variables;
        changed.values[k] = distribution.from_normal(score);
        moves = follow(expression, changed) != jumps || moves;
      }
      if (!moves) continue;
      parameters_->warnings.push_back(fmt::format(
          "{}: the parameter \"{}\" moves a jump in time, which the steps then do not meet. The levels "
          "converge slowly, and may miss a short pulse; if you can, write the change as a smooth ramp.",
          expression.path, name));
    }
  }

  void add_steps(double from, double to, double longest) {
    const auto count = static_cast<std::size_t>(std::ceil((to - from) / longest * (1 - kClearOfJump)));
    const auto after = [&](std::size_t k) {
      return std::lerp(from, to, static_cast<double>(k) / static_cast<double>(count));
    };
    for (std::size_t k = 0; k < count; ++k) add_step(after(k), after(k + 1));
  }

  /// The loads are judged a step to either side too, so that the steps grow gradually beside a short pulse.
  void add_step(double from, double to) {
    const double length = to - from;
    const double low = std::max(from - length, last_change_ + kClearOfJump * last_change_);
    const double high = std::min(to + length, next_change_ * (1 - kClearOfJump));
    const auto fast =
        std::ranges::find_if(followed_, [&](Followed& own) { return own.history.varies_fast(low, high); });
    if (fast == followed_.end() || length < kShortestStep * std::max(to, kEarlyTime * end_)) {
      time_->steps.push_back({from, to, from == last_change_});
      return;
    }
    if (time_->steps.size() > kMostBaseSteps) refuse(*fast->expression);
    add_step(from, std::midpoint(from, to));
    add_step(std::midpoint(from, to), to);
  }

  Box domain_;
  DiffusionParameters* parameters_;
  TimeParameters* time_;
  double end_;
  std::vector<double> changes_;
  std::vector<Followed> followed_;
  double last_change_ = 0;
  double next_change_ = kInfinity;
};

}  // namespace

void plan_time_steps(const Box& domain, DiffusionParameters& parameters) {
  std::vector<double>& times = parameters.equation->time->output_times;
  for (const QuantityOfInterest& output : parameters.outputs) {
    if (output.time) times.push_back(*output.time);
  }
  for (const MapParameters& map : parameters.maps) {
    if (map.time) times.push_back(*map.time);
  }
  if (times.empty()) {
    throw std::invalid_argument(
        R"(problem.outputs: the study runs in time, but none has a "time" or "times"; give one, or leave out )"
        "the storage for the steady state");
  }
  std::ranges::sort(times);
  const auto is_same = [](double earlier, double later) { return later * (1 - kSameTime) <= earlier; };
  times.erase(std::ranges::unique(times, is_same).begin(), times.end());
  StepPlanner(domain, parameters).plan();
}

std::size_t output_time_index(const TimeParameters& time, double output_time) {
  return std::ranges::upper_bound(time.output_times, output_time) - time.output_times.begin() - 1;
}

std::size_t substeps_on(const LevelLayout& levels, int level) {
  const double first = levels.resolution(levels.first_level());
  double count = 1;
  for (int k = levels.first_level() + 1; k <= level; ++k)
    count = std::max(count + 1, std::round(first / levels.resolution(k)));
  return static_cast<std::size_t>(count);
}

double substep_time(const BaseStep& step, std::size_t done, std::size_t count, bool graded) {
  const double share = static_cast<double>(done) / static_cast<double>(count);
  return std::lerp(step.start, step.end, graded && step.follows_change ? share * share : share);
}

double just_before_end(const BaseStep& step) {
  return std::max(step.end * (1 - kClearOfJump), std::midpoint(step.start, step.end));
}

}  // namespace mlqmc::inline problems
