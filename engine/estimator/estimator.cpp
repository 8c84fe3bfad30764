#include "engine/estimator/estimator.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/distribution/band_quantiles.hpp"
#include "engine/estimator/checkpoint_verification.hpp"
#include "engine/estimator/record_memory.hpp"
#include "engine/execution/threads.hpp"
#include "engine/schedule/map_steps.hpp"
#include "engine/series/names.hpp"

namespace mlqmc::engine {
namespace {

/// As in the published convergence tests.
constexpr std::uint64_t kConvergenceTestRandomizations = 32;

/// Finer levels than the first are dropped too, while each has a χ² below this share of the last one's.
constexpr double kFallingMisfit = 0.5;

void require_finite(const LevelSummary& level) {
  for (const OutputSummary& output : level.outputs) {
    if (std::isfinite(output.term.sample_variance + output.fine.sample_variance +
                      output.coarse.sample_variance))
      continue;
    throw std::runtime_error(
        fmt::format("the outputs on level {} are too large to square; rescale them", level.key.level));
  }
}

/// Those of an earlier run that this one does not ask for would miss its samples.
void drop_other_statistics(const Plan& plan, Records& records) {
  const auto not_asked = [&](const auto& entry) {
    return std::ranges::count(plan.options().statistics, entry.first, &StatisticRequest::key) == 0;
  };
  for (auto& [key, record] : records) {
    std::erase_if(record.sums.statistics, not_asked);
    if (record.unfinished) std::erase_if(record.unfinished->sums.statistics, not_asked);
  }
}

}  // namespace

Estimator::Estimator(Problem& problem, const Plan& plan, ProgressObserver observer, RemoteWorkers* workers)
    : problem_(&problem),
      plan_(&plan),
      observer_(std::move(observer)),
      has_workers_(workers != nullptr),
      collector_(problem, plan, workers) {}

void Estimator::restore(Records records, std::function<void(LevelKey)> before_resampling) {
  std::erase_if(records, [&](const auto& entry) {
    const auto& [key, record] = entry;
    return record.samples() == 0 || key.level - (key.coupled ? 1 : 0) < plan_->first_level();
  });
  for (const auto& [key, record] : records) unverified_.insert(key);
  collector_.state().change([&](Records& own) { own = std::move(records); });
  before_resampling_ = std::move(before_resampling);
}

void Estimator::update_summaries() {
  std::vector<LevelSummary> levels = collector_.summaries();
  std::ranges::for_each(levels, require_finite);
  statistics_.append_terms(levels);
  levels_ = std::move(levels);
}

std::optional<Ending> Estimator::verify_restored() {
  while (!unverified_.empty() && unverified_.begin()->level <= plan_->max_level()) {
    const LevelKey key = *unverified_.begin();
    const LevelRecord& record = collector_.records().at(key);
    if (observer_ && !observer_({{key, record.size}, 1, levels_, clock_.seconds()}))
      return Ending::kInterrupted;
    const auto [matches_checkpoint, changes] =
        verify_level(collector_.level(key), key, record, plan_->options());
    if (matches_checkpoint) {
      changes_since_checkpoint_.resize(changes.size());
      for (std::size_t k = 0; k < changes.size(); ++k)
        changes_since_checkpoint_[k] = std::max(changes_since_checkpoint_[k], changes[k]);
    } else {
      if (before_resampling_) before_resampling_(key);
      resampled_.push_back(key);
      collector_.state().change([&](Records& records) { records.erase(key); });
      statistics_.forget();
      maps_.forget();
    }
    update_summaries();
    unverified_.erase(key);
  }
  return std::nullopt;
}

bool Estimator::out_of_time() const {
  const auto& limit = plan_->options().max_seconds;
  return limit && !levels_.empty() && clock_.seconds() > *limit;
}

double Estimator::work_done() const {
  double work = 0;
  for (const LevelSummary& level : levels_)
    work += level.work() + static_cast<double>(level.repeated_samples) * level.sample_work +
            plan_->cost(level.key).setup_work;
  return work;
}

double Estimator::timed_work() const {
  const double work = work_done() - work_before_;
  const double replayed =
      (replayed_seconds(*problem_) - replayed_before_) / static_cast<double>(thread_count());
  return replayed > 0 ? work / (1 + replayed / clock_.seconds()) : work;
}

double Estimator::work_left() const {
  const auto& limit = plan_->options().max_seconds;
  const double work = timed_work();
  if (!limit || work <= 0) return std::numeric_limits<double>::infinity();
  const double elapsed = clock_.seconds();
  return work * (*limit - elapsed) / elapsed;
}

template <class Action>
std::optional<Ending> Estimator::observed(const Action& action) {
  bool interrupted = false;
  const auto go_on = [&](const Sample& step, double fraction) {
    interrupted = observer_ && !observer_({step, fraction, levels_, clock_.seconds(), timed_work()});
    return !interrupted && !out_of_time();
  };
  if (action(go_on)) return std::nullopt;
  if (interrupted) return Ending::kInterrupted;
  return plan_->options().has_tolerance() ? Ending::kWorkLimit : Ending::kBudgetSpent;
}

std::optional<Ending> Estimator::take(const Sample& step) {
  const auto ending = observed([&](const auto& go_on) {
    return go_on(step, 0) && collector_.take(step, [&](double fraction) { return go_on(step, fraction); });
  });
  return ending ? ending : update_statistics();
}

std::optional<Ending> Estimator::dropping_degenerate(const std::function<std::optional<Ending>()>& action) {
  try {
    return action();
  } catch (const DegenerateLevel& degenerate) {
    const int level = degenerate.level;
    const bool may_improve = is_coarse_enough_to_drop(level, plan_->first_level()) ||
                             (dropped_ && degenerate.misfit < kFallingMisfit * dropped_->misfit);
    if (!may_improve || level >= plan_->max_level()) throw;
    dropped_ = degenerate;
    collector_.state().change([&](Records& records) {
      std::erase_if(records, [&](const auto& entry) {
        return entry.first.level - (entry.first.coupled ? 1 : 0) <= level;
      });
    });
    statistics_.forget();
    update_summaries();
    return std::nullopt;
  }
}

std::optional<Ending> Estimator::update_statistics() {
  std::optional<Ending> ending;
  if (const auto& conditioning = plan_->weighting().conditioning) {
    const std::vector<LevelSummary> levels = collector_.summaries();
    for (const std::size_t k : levels_in_use(levels)) require_sound_weights(*conditioning, levels[k]);
  }
  if (!plan_->options().statistics.empty()) {
    const std::vector<LevelSummary> levels = collector_.summaries();
    std::ranges::for_each(levels, require_finite);
    ending = observed([&](const auto& go_on) { return statistics_.update(levels, go_on); });
  }
  update_summaries();
  return ending;
}

std::vector<OutputDistribution> Estimator::distributions() const {
  std::vector<OutputDistribution> all;
  const Weighting& weighting = plan_->weighting();
  const std::size_t shown = plan_->shown_outputs().size();
  const std::size_t end =
      weighting.conditioning ? weighting.first_input + plan_->input_names().size() : shown;
  for (std::size_t output = 0; output < end && !levels_.empty(); ++output) {
    if (output >= shown && output < weighting.first_input) {
      all.emplace_back();
      continue;
    }
    std::vector<const KeptSamples*> kept;
    for (const LevelSummary& level : levels_)
      kept.push_back(&collector_.records().at(level.key).kept[output]);
    const Assumptions assumed = plan_->assumptions_on(levels_, output);
    all.push_back(estimate_distribution(levels_, output, kept, assumed));
    if (is_point(plan_->names()[output], plan_->declared().series))
      complete_band(levels_, output, kept, assumed, all.back());
  }
  return all;
}

std::vector<MapEstimate> Estimator::maps() {
  // A failure may have come between a step and its summary.
  const auto is_stale = [&](const LevelSummary& level) {
    return unverified_.contains(level.key) || collector_.records().at(level.key).size != level.size;
  };
  if (levels_.empty() || std::ranges::any_of(levels_, is_stale)) return {};
  std::vector<std::span<const double>> sums;
  for (const LevelSummary& level : levels_) sums.emplace_back(collector_.records().at(level.key).sums.maps);
  std::vector<Assumptions> assumed;
  for (std::size_t map = 0; map < plan_->declared().maps.size(); ++map)
    assumed.push_back(plan_->assumptions_on_map(levels_, map));
  return maps_.estimate(levels_, sums, assumed);
}

/// The maps' turn comes when the outputs want no more.
Step Estimator::next_scheduled_step() {
  const Step step = next_step(*plan_, levels_, work_left());
  const Ending* ending = std::get_if<Ending>(&step);
  if (!plan_->options().maps_have_tolerance || ending == nullptr ||
      (*ending != Ending::kConverged && *ending != Ending::kLevelLimit))
    return step;
  return schedule::step_for_maps(schedule::ScheduleState(*plan_, levels_, work_left()), maps())
      .value_or(step);
}

Outcome Estimator::follow(const std::function<Step()>& next) {
  std::optional<Ending> ending;
  std::string failure;
  std::exception_ptr exception;
  clock_ = {};
  try {
    collector_.state().change([&](Records& records) { drop_other_statistics(*plan_, records); });
    update_summaries();
    ending = verify_restored();
    work_before_ = work_done();
    replayed_before_ = replayed_seconds(*problem_);
    if (!ending) ending = dropping_degenerate([&] { return update_statistics(); });
    while (!ending) {
      const Step step = next();
      const Sample* sample = std::get_if<Sample>(&step);
      ending =
          sample != nullptr ? dropping_degenerate([&] { return take(*sample); }) : std::get<Ending>(step);
    }
  } catch (const std::invalid_argument&) {
    throw;
  } catch (const Interruption&) {
    ending = Ending::kInterrupted;
  } catch (const std::bad_alloc&) {
    ending = Ending::kMemoryLimit;
  } catch (const RecordsTooLarge& error) {
    ending = Ending::kMemoryLimit;
    failure = error.what();
  } catch (const DegenerateLevel& degenerate) {
    ending = Ending::kDegenerate;
    failure = degenerate.what();
    levels_.clear();  // Their estimate would be wrong.
  } catch (const std::exception& error) {
    ending = Ending::kFailed;
    failure = error.what();
    exception = std::current_exception();
  }
  return {*ending,
          failure,
          levels_,
          clock_.seconds(),
          exception,
          resampled_,
          changes_since_checkpoint_,
          distributions(),
          find_value_signs(collector_.records(), plan_->shown_outputs().size()),
          tally_of(*problem_),
          maps()};
}

void Estimator::estimate_before_failure(Outcome& outcome) const {
  // Only samples that this process has recorded cost nothing the second time.
  if (!outcome.exception || !levels_.empty() || !plan_->declared().records_samples || has_workers_) return;
  try {
    std::rethrow_exception(outcome.exception);
  } catch (const SampleFailure& failure) {
    const LevelKey key{failure.sample.level, false};
    const auto record = collector_.records().find(key);
    if (record == collector_.records().end() || !record->second.unfinished) return;
    // Whole randomizations, or else the first points of one. Those are judged like Monte Carlo's.
    const SampleId& failed = failure.sample;
    const SampleSize before = failed.randomization > 0
                                  ? SampleSize{failed.randomization, record->second.unfinished->target.points}
                                  : SampleSize{1, failed.index};
    if (before.samples() < 2) return;
    // An estimator of its own leaves the checkpoint as it is, so that a resumed run has the same samples.
    Estimator part(*problem_, *plan_);
    Outcome partial = part.follow([&]() -> Step {
      if (part.levels_.empty()) return Sample{key, before};
      return Ending::kFailed;
    });
    outcome.levels = std::move(partial.levels);
    outcome.distributions = std::move(partial.distributions);
    outcome.signs = std::move(partial.signs);
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): no sample has failed.
  }
}

Outcome Estimator::outcome_so_far() const {
  return {Ending::kInterrupted, {}, levels_, clock_.seconds(), {}, resampled_, changes_since_checkpoint_};
}

std::vector<File> Estimator::files() const {
  if (levels_.empty() || unverified_.contains(levels_.back().key)) return {};
  std::vector<LevelMeans> terms;
  for (const std::size_t k : levels_in_use(levels_)) {
    const LevelSummary& level = levels_[k];
    terms.push_back({level.key, level.size.samples(), collector_.records().at(level.key).sums.further});
    for (double& mean : terms.back().means) mean /= level.size.count();
  }
  return problem_->files(terms);
}

std::vector<File> Estimator::map_files(const Outcome& outcome) const {
  if (!plan_->declared().map_files || (outcome.maps.empty() && !outcome.has_pictures())) return {};
  std::vector<mlqmc_map_estimate> estimates;
  for (const auto& [mean, deviation] : outcome.maps) {
    estimates.push_back({mean.values.size(), mean.values.data(), mean.errors.data(), deviation.values.data(),
                         deviation.errors.data()});
  }
  estimates.resize(plan_->declared().maps.size());
  return plan_->declared().map_files(outcome.levels.back().key.level, estimates.data());
}

Outcome Estimator::run() {
  Outcome outcome = follow([&] {
    const Step step = next_scheduled_step();
    const Sample* sample = std::get_if<Sample>(&step);
    if (sample == nullptr || !dropped_ || sample->key.level > dropped_->level) return step;
    return schedule::ScheduleState(*plan_, {}, work_left()).start({dropped_->level + 1, false});
  });
  estimate_before_failure(outcome);
  return outcome;
}

Outcome Estimator::convergence_test(int max_level, std::uint64_t points) {
  const std::uint64_t randomizations =
      plan_->options().randomizations.value_or(kConvergenceTestRandomizations);
  const SampleSize first =
      plan_->options().quasi_random() ? SampleSize{randomizations, 1} : SampleSize{1, randomizations};
  return follow([&]() -> Step {
    if (!levels_.empty() && levels_.back().size.points < first.points * points) {
      const LevelSummary& last = levels_.back();
      return Sample{last.key,
                    {last.size.randomizations, std::min(2 * last.size.points, first.points * points)}};
    }
    const int lowest = dropped_ ? dropped_->level + 1 : plan_->first_level();
    const LevelKey key{lowest + static_cast<int>(levels_.size()), !levels_.empty()};
    if (key.level > max_level) return Ending::kBudgetSpent;
    if (!plan_->fits_in_memory(levels_, key)) return Ending::kMemoryLimit;
    return Sample{key, first};
  });
}

}  // namespace mlqmc::engine
