#include "engine/execution/estimator.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace mlqmc {
namespace {

constexpr std::uint64_t kSurveyRandomizations = 32;

void require_finite(const LevelSummary& level) {
  for (const OutputSummary& output : level.outputs) {
    if (std::isfinite(output.term.sample_variance + output.fine.sample_variance +
                      output.coarse.sample_variance))
      continue;
    throw std::runtime_error(
        fmt::format("the outputs on level {} are too large to square; rescale them", level.key.level));
  }
}

}  // namespace

Estimator::Estimator(Problem& problem, const Plan& plan, ProgressObserver observer)
    : problem_(&problem), plan_(&plan), observer_(std::move(observer)) {}

bool Estimator::out_of_time() const {
  const auto& limit = plan_->options().max_seconds;
  return limit && !levels_.empty() && clock_.seconds() > *limit;
}

double Estimator::work_done() const {
  double work = 0;
  for (const LevelSummary& level : levels_) work += level.work() + plan_->cost(level.key).setup_work;
  return work;
}

double Estimator::work_left() const {
  const auto& limit = plan_->options().max_seconds;
  const double work = work_done() - work_before_;
  if (!limit || work <= 0) return std::numeric_limits<double>::infinity();
  const double elapsed = clock_.seconds();
  return work * (*limit - elapsed) / elapsed;
}

std::optional<Ending> Estimator::take(const Sample& step) {
  bool interrupted = false;
  const auto go_on = [&](double fraction) {
    interrupted = observer_ && !observer_({step, fraction, levels_, clock_.seconds()});
    return !interrupted && !out_of_time();
  };
  const auto sampler = [&]() -> LevelSampler& {
    return samplers_.try_emplace(step.key, *problem_, *plan_, step.key).first->second;
  };
  const bool is_new = !samplers_.contains(step.key);
  const Cost& cost = plan_->cost(step.key);
  const double held = plan_->bytes_held(levels_) + (is_new ? cost.level_bytes + cost.workspace_bytes : 0);
  // Each level keeps its further workspaces, and coarser levels together have fewer bytes than the finest.
  if (!go_on(0) || !sampler().extend(step.size, (plan_->memory_bytes() - held) / 2, go_on)) {
    if (interrupted) return Ending::kInterrupted;
    return plan_->options().has_tolerance() ? Ending::kWorkLimit : Ending::kBudgetSpent;
  }
  LevelSummary summary = sampler().summary();
  require_finite(summary);
  const auto place = std::ranges::lower_bound(levels_, step.key, {}, &LevelSummary::key);
  if (place != levels_.end() && place->key == step.key) {
    *place = std::move(summary);
  } else {
    levels_.insert(place, std::move(summary));
  }
  return std::nullopt;
}

Outcome Estimator::follow(const std::function<Step()>& next) {
  std::optional<Ending> ending;
  std::string failure;
  std::exception_ptr exception;
  clock_ = {};
  work_before_ = work_done();
  try {
    while (!ending) {
      const Step step = next();
      ending = std::holds_alternative<Sample>(step) ? take(std::get<Sample>(step)) : std::get<Ending>(step);
    }
  } catch (const std::invalid_argument&) {
    throw;
  } catch (const std::bad_alloc&) {
    ending = Ending::kMemoryLimit;
  } catch (const std::exception& error) {
    ending = Ending::kFailed;
    failure = error.what();
    exception = std::current_exception();
  }
  return {*ending, failure, levels_, clock_.seconds(), exception};
}

std::vector<File> Estimator::files() const {
  if (levels_.empty()) return {};
  std::vector<LevelMeans> terms;
  for (const std::size_t k : levels_in_use(levels_)) terms.push_back(samplers_.at(levels_[k].key).means());
  return problem_->files(terms);
}

Outcome Estimator::run() {
  return follow([&] { return next_step(*plan_, levels_, work_left()); });
}

Outcome Estimator::survey(int max_level, std::uint64_t points) {
  const std::uint64_t randomizations = plan_->options().randomizations.value_or(kSurveyRandomizations);
  const SampleSize first =
      plan_->options().quasi_random() ? SampleSize{randomizations, 1} : SampleSize{1, randomizations};
  return follow([&]() -> Step {
    if (!levels_.empty() && levels_.back().size.points < first.points * points) {
      const LevelSummary& last = levels_.back();
      return Sample{last.key,
                    {last.size.randomizations, std::min(2 * last.size.points, first.points * points)}};
    }
    const LevelKey key{static_cast<int>(levels_.size()), !levels_.empty()};
    if (key.level > max_level) return Ending::kBudgetSpent;
    if (!plan_->fits_in_memory(levels_, key)) return Ending::kMemoryLimit;
    return Sample{key, first};
  });
}

}  // namespace mlqmc
