#include "engine/estimator/statistic_tracker.hpp"

#include "engine/distribution/linearization.hpp"

namespace mlqmc::engine {
namespace {

const InfluenceSums* find_sums(const LevelRecord& record, const StatisticRequest& request) {
  const auto found = record.sums.statistics.find(request.key);
  return found == record.sums.statistics.end() ? nullptr : &found->second;
}

/// A first level that a run has dropped counts for nothing, so its sums need not be complete.
bool is_dropped(std::span<const LevelSummary> levels, LevelKey key) {
  return !key.coupled && key != levels[levels_in_use(levels).front()].key;
}

Reach reach_of(const StatisticRequest& request, const Weighting& weighting,
               std::span<const LevelSummary> levels) {
  if (!weighting.importance) return Reach::kPlain;
  const std::vector<Tail> tails = request.tails();
  for (const std::size_t k : levels_in_use(levels)) {
    const auto is_reached = [&](const Tail& tail) {
      return weighting.importance->reaches(tail, levels[k].key);
    };
    if (tails.empty() || !std::ranges::all_of(tails, is_reached)) return Reach::kElsewhere;
  }
  return Reach::kReached;
}

/// A step that is under way gets them too, but then adds none of its own samples to them.
void store_sums(LevelRecord& record, const std::string& key, const InfluenceSums& sums) {
  record.sums.statistics[key] = sums;
  if (record.unfinished) record.unfinished->sums.statistics[key] = sums;
}

}  // namespace

const SortedLevel& StatisticTracker::sorted(LevelKey key, std::size_t output) {
  const KeptSamples& kept = collector_->records().at(key).kept[output];
  SortedLevel& level = sorted_[{key, output}];
  if (const SampleRun run = kept.finished(); level.fine.values().size() != run.fine.size()) {
    level = {SortedSamples(run.fine, run.fine_weights, plan_->options().tuning.statistic),
             SortedSamples(run.coarse, run.coarse_weights)};
  }
  return level;
}

const Estimate& StatisticTracker::mean_of(std::size_t output, std::span<const LevelSummary> levels) {
  if (!means_.contains(output)) means_[output] = plan_->unextrapolated_estimate(levels, output);
  return means_[output];
}

std::optional<StatisticSamples> StatisticTracker::gather(const StatisticRequest& request,
                                                         std::span<const LevelSummary> levels) {
  std::vector<const InfluenceSums*> sums;
  bool all_kept = true;
  for (const LevelSummary& level : levels) {
    const LevelRecord& record = collector_->records().at(level.key);
    const std::span<const SampleSize> kept = common_steps(request, record.kept);
    if (kept.empty()) return std::nullopt;
    all_kept = all_kept && (kept.back() == level.size || is_dropped(levels, level.key));
    const InfluenceSums* own = find_sums(record, request);
    if (own != nullptr && (sums.empty() || own->influence == sums[0]->influence)) sums.push_back(own);
  }
  if (sums.size() < levels.size()) sums.clear();
  std::vector<const SortedLevel*> in_use;
  for (const std::size_t k : levels_in_use(levels)) in_use.push_back(&sorted(levels[k].key, request.of));
  std::vector<OutputMean> with;
  with.reserve(request.with.size());
  for (const std::size_t output : request.with) {
    // A hidden output is the first one at other inputs, so that one's bound holds for it.
    const std::size_t bounded = plan_->is_hidden(output) ? request.of : output;
    with.push_back(
        {output, mean_of(output, levels), plan_->unresolved_bound(levels, bounded, levels.back().key.level)});
  }
  return StatisticSamples{request.of,
                          levels,
                          std::move(sums),
                          TelescopedDistribution(std::move(in_use)),
                          &collector_->records().at(levels.back().key).kept[request.of],
                          all_kept,
                          plan_->assumptions(levels, request.of),
                          mean_of(request.of, levels),
                          plan_->unresolved_bound(levels, request.of, levels.back().key.level),
                          std::move(with),
                          reach_of(request, plan_->weighting(), levels),
                          plan_->weighting().importance ? 1 / kDefensiveShare : 1};
}

void StatisticTracker::set_influence(const StatisticRequest& request, std::span<const LevelSummary> levels,
                                     const Influence& influence, std::uint64_t fitted_at) {
  collector_->state().change([&](Records& records) {
    for (const LevelSummary& level : levels) {
      LevelRecord& record = records.at(level.key);
      const InfluenceSums* own = find_sums(record, request);
      const SampleSize kept = common_steps(request, record.kept).back();
      if (own == nullptr || own->influence != influence || own->count < kept.samples())
        store_sums(record, request.key, sum_kept_samples(request, influence, record.kept));
      record.sums.statistics.at(request.key).fitted_at = fitted_at;
      if (record.unfinished) record.unfinished->sums.statistics.at(request.key).fitted_at = fitted_at;
    }
  });
}

void StatisticTracker::fit(std::size_t statistic, std::span<const LevelSummary> levels) {
  const StatisticRequest& request = plan_->options().statistics[statistic];
  std::uint64_t total = 0;
  const InfluenceSums* latest = nullptr;
  for (const LevelSummary& level : levels) {
    total += level.size.samples();
    if (latest == nullptr) latest = find_sums(collector_->records().at(level.key), request);
  }
  const std::optional<StatisticSamples> before = gather(request, levels);
  if (!before) return;
  const std::uint64_t fitted_at = latest != nullptr ? latest->fitted_at : 0;
  set_influence(
      request, levels,
      latest != nullptr ? Influence(latest->influence) : request.statistic->first_influence(*before),
      fitted_at);
  // Only new samples may change ψ again. So there is no endless loop, and none of a resumed run's own.
  if (fitted_at == total) return;
  const StatisticSamples samples = *gather(request, levels);
  const Linearization linear = linearize(*request.statistic, samples);
  const double tolerance = plan_->tolerance_of_statistic(statistic).at(linear.value);
  const double allowed = allowed_approximation(samples, linear, tolerance);
  set_influence(request, levels, request.statistic->next_influence(samples, linear, allowed), total);
}

bool StatisticTracker::keep_more_samples(LevelKey key, const Observer& go_on) {
  const LevelRecord& record = collector_->records().at(key);
  std::map<std::size_t, KeptSamples> wanted;
  for (const StatisticRequest& request : plan_->options().statistics) {
    for (const std::size_t output : request.outputs()) {
      const SampleSize size = record.kept[output].size();
      if (size != record.size && 2 * size.samples() <= plan_->most_kept(output, key)) wanted[output];
    }
  }
  while (!wanted.empty()) {
    const SampleSize from = record.kept[wanted.begin()->first].size();
    const SampleSize to = step_towards(from, record.size);
    const auto takes_part = [&](std::size_t output) { return record.kept[output].size() == from; };
    std::erase_if(wanted, [&](const auto& entry) {
      return takes_part(entry.first) &&
             (from == record.size || to.samples() > plan_->most_kept(entry.first, key));
    });
    std::map<std::size_t, KeptSamples> longer;
    for (const auto& [output, unused] : wanted) {
      if (takes_part(output)) longer[output] = record.kept[output];
    }
    if (longer.empty()) continue;
    const auto add = [&](const SampleRange& range, const RangeResult& result) {
      for (auto& [output, kept] : longer) add_to_kept(output, range, result, kept);
    };
    if (!collector_->evaluate_again(key, from, to, add, [&](double done) { return go_on({key, to}, done); }))
      return false;
    collector_->state().change([&](Records& records) {
      for (auto& [output, kept] : longer) {
        kept.steps.push_back(to);
        records.at(key).kept[output] = std::move(kept);
      }
    });
  }
  return true;
}

bool StatisticTracker::complete_sums(LevelKey key, const Observer& go_on) {
  const LevelRecord& record = collector_->records().at(key);
  for (;;) {
    // Those that lag most go first, together. Then they may share the next step with others.
    std::vector<std::pair<const StatisticRequest*, InfluenceSums>> lagging;
    for (const StatisticRequest& request : plan_->options().statistics) {
      const InfluenceSums* sums = find_sums(record, request);
      if (sums == nullptr || sums->size == record.size) continue;
      if (!lagging.empty() && sums->count < lagging[0].second.count) lagging.clear();
      if (lagging.empty() || sums->size == lagging[0].second.size) lagging.emplace_back(&request, *sums);
    }
    if (lagging.empty()) return true;
    const SampleSize from = lagging[0].second.size;
    const SampleSize to = step_towards(from, record.size);
    const auto add = [&](const SampleRange& range, const RangeResult& result) {
      for (auto& [request, sums] : lagging) add_to_sums(*request, range, result, sums);
    };
    if (!collector_->evaluate_again(key, from, to, add, [&](double done) { return go_on({key, to}, done); }))
      return false;
    collector_->state().change([&](Records& records) {
      for (auto& [request, sums] : lagging) {
        sums.finish_step(to, key.coupled);
        store_sums(records.at(key), request->key, sums);
      }
    });
  }
}

bool StatisticTracker::update(std::span<const LevelSummary> levels, const Observer& go_on) {
  if (plan_->options().statistics.empty() || levels.empty()) return true;
  if (!std::ranges::all_of(levels,
                           [&](const LevelSummary& level) { return keep_more_samples(level.key, go_on); }))
    return false;
  means_.clear();
  for (std::size_t k = 0; k < plan_->options().statistics.size(); ++k) fit(k, levels);
  return std::ranges::all_of(levels, [&](const LevelSummary& level) {
    return is_dropped(levels, level.key) || complete_sums(level.key, go_on);
  });
}

void StatisticTracker::append_terms(std::vector<LevelSummary>& levels) {
  means_.clear();
  for (std::size_t statistic = 0; statistic < plan_->options().statistics.size() && !levels.empty();
       ++statistic) {
    const StatisticRequest& request = plan_->options().statistics[statistic];
    const auto samples = gather(request, levels);
    if (!samples || samples->sums.empty()) {
      for (LevelSummary& level : levels)
        level.outputs.push_back(
            {.remainder = {.needed_samples = request.fewest_samples(), .too_few_samples = true}});
      continue;
    }
    const Linearization linear = linearize(*request.statistic, *samples);
    Remainder remainder = linear.remainder;
    const double tolerance = plan_->tolerance_of_statistic(statistic).at(linear.value);
    if (remainder.gap && (*remainder.gap)[1] - (*remainder.gap)[0] <= tolerance) remainder.gap.reset();
    if (plan_->options().deterministic) remainder.jump = remainder.least_jump = 0;
    for (std::size_t k = 0; k < levels.size(); ++k) levels[k].outputs.push_back(linear.term(k));
    levels.back().outputs.back().remainder = remainder;
  }
}

}  // namespace mlqmc::engine
