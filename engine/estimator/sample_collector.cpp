#include "engine/estimator/sample_collector.hpp"

#include "engine/estimator/record_memory.hpp"
#include "engine/execution/stopwatch.hpp"
#include "engine/statistics/weight_summary.hpp"

namespace mlqmc::engine {
namespace {

/// Calls `visit(run_of)` for the samples in a result, randomization by randomization. `run_of(output)` gives
/// their values.
template <class Visit>
void for_each_randomization(const SampleRange& range, const RangeResult& result, const Visit& visit) {
  const SampleBlock& block = range.block;
  const auto all = [&](std::size_t randomization) {
    return SampleRun{randomization, result.fine, result.coarse};
  };
  for (std::size_t at = 0; at < result.count;) {
    const SampleId id = block[range.first + at];
    const std::size_t run =
        std::min<std::size_t>(result.count - at, block.first_point + block.points - id.index);
    visit([&](std::size_t output) {
      SampleRun own = all(id.randomization).part(output * result.count + at, run);
      if (!range.weighted) return own;
      const SampleRun weights = all(id.randomization).part(result.fine.size() - result.count + at, run);
      own.fine_weights = weights.fine;
      own.coarse_weights = weights.coarse;
      return own;
    });
    at += run;
  }
}

void add_to_maps(const SampleRange& range, const RangeResult& result, std::size_t batch_size,
                 const MapLayout& layout, std::span<double> maps) {
  const std::vector<MapPiece> pieces = map_pieces(range, batch_size, layout);
  const std::size_t size = layout.size();
  for (std::size_t k = 0; k < pieces.size(); ++k)
    add_map_sums(std::span(result.maps).subspan(k * size, size), maps.subspan(pieces[k].group * size));
}

void finish_step(const Plan& plan, LevelKey key, LevelRecord& record) {
  record.size = record.unfinished->target;
  record.sums = std::move(record.unfinished->sums);
  record.unfinished.reset();
  for (OutputMoments& moments : record.sums.outputs) moments.note_complete(record.size, key.coupled);
  for (KeptSamples& kept : record.kept) {
    if (kept.fine.size() == record.size.samples()) kept.steps.push_back(record.size);
    kept.drop_unfinished();
  }
  for (const StatisticRequest& request : plan.options().statistics) {
    const auto sums = record.sums.statistics.find(request.key);
    if (sums != record.sums.statistics.end() && sums->second.count == record.size.samples())
      sums->second.finish_step(record.size, key.coupled);
  }
}

}  // namespace

SampleBlock missing_block(int level, SampleSize have, SampleSize want) {
  if (want.randomizations == have.randomizations) {
    return {level, 0, want.randomizations, have.points, want.points - have.points};
  }
  return {level, have.randomizations, want.randomizations - have.randomizations, 0, want.points};
}

void add_to_sums(const StatisticRequest& request, const SampleRange& range, const RangeResult& result,
                 InfluenceSums& sums) {
  std::array<SampleRun, kMostOutputsOfStatistic> runs;
  for_each_randomization(range, result, [&](const auto& run_of) {
    runs[0] = run_of(request.of);
    std::ranges::transform(request.with, runs.begin() + 1, run_of);
    sums.add(request, std::span(runs).first(1 + request.with.size()));
  });
}

void add_to_kept(std::size_t output, const SampleRange& range, const RangeResult& result, KeptSamples& kept) {
  for_each_randomization(range, result, [&](const auto& run_of) { kept.add(run_of(output)); });
}

void SampleCollector::accumulate(const SampleRange& range, const RangeResult& result,
                                 LevelRecord& record) const {
  UnfinishedStep& step = *record.unfinished;
  auto& [outputs, further, statistics, maps] = step.sums;
  for (std::size_t output = 0; output < outputs.size(); ++output) {
    for_each_randomization(range, result, [&](const auto& run_of) { outputs[output].add(run_of(output)); });
    // Kept samples and statistics go on only if they have all samples before these.
    KeptSamples& kept = record.kept[output];
    if (kept.fine.size() == record.samples() && step.target.samples() <= plan_->most_kept(output, range.key))
      add_to_kept(output, range, result, kept);
  }
  for (const StatisticRequest& request : plan_->options().statistics) {
    const auto sums = statistics.find(request.key);
    if (sums == statistics.end() || sums->second.count != record.samples()) continue;
    add_to_sums(request, range, result, sums->second);
  }
  for (std::size_t first = 0; first < result.sums.size(); first += further.size()) {
    for (std::size_t k = 0; k < further.size(); ++k) further[k] += result.sums[first + k];
  }
  if (!result.maps.empty())
    add_to_maps(range, result, record.batch_size, MapLayout(plan_->declared(), range.key), maps);
  step.done += result.count;
  record.seconds += result.seconds;
}

const LevelRunner& SampleCollector::level(LevelKey key, SampleSize target) {
  const double bytes = record_bytes(*plan_, records(), key, target);
  if (!evaluator_.cache().reserve(bytes)) throw RecordsTooLarge(*plan_, bytes);
  const Stopwatch clock;
  const bool was_ready = is_prepared(key) && records().contains(key);
  const LevelRunner& runner = evaluator_.level(key);
  if (was_ready) return runner;
  state_.change([&](Records& records) {
    const std::size_t outputs = plan_->description().outputs.size();
    const LevelRecord none{
        .fingerprint = runner.fingerprint(),
        .sums = {std::vector<OutputMoments>(outputs), std::vector<double>(runner.info().sums)},
        .kept = std::vector<KeptSamples>(outputs)};
    LevelRecord& record = records.try_emplace(key, none).first->second;
    record.setup_seconds += clock.seconds();
    record.batch_size = runner.info().batch_size;
  });
  return runner;
}

std::span<const RangeResult> SampleCollector::advance(const SampleRange& rest, const Observer& go_on) {
  struct Stop : std::exception {};
  const auto may_go_on = [&](std::size_t done) {
    return go_on(static_cast<double>(rest.first + done) / static_cast<double>(rest.block.size()));
  };
  if (!may_go_on(0)) return {};
  try {
    return evaluator_.advance(rest, [&](std::size_t done) {
      if (done < rest.count && !may_go_on(done)) throw Stop();
    });
  } catch (const Stop&) {
    return {};
  }
}

bool SampleCollector::take(const Sample& step, const Observer& go_on) {
  const MapLayout layout = level(step.key, step.size).maps();
  const LevelRecord& record = records().at(step.key);
  const auto change = [&](const auto& apply) {
    state_.change([&](Records& all) { apply(all.at(step.key)); });
  };
  const bool beyond_limit = record.unfinished && plan_->options().max_samples &&
                            record.unfinished->target.samples() > step.size.samples();
  if (!record.unfinished || record.unfinished->done == 0 || beyond_limit) {
    change([&](LevelRecord& own) {
      own.unfinished = {step.size, 0, own.sums};
      own.unfinished->sums.maps = layout.regrouped(own.sums.maps, own.size, step.size);
      for (KeptSamples& kept : own.kept) kept.drop_unfinished();
    });
  }
  const SampleBlock block = missing_block(step.key.level, record.size, record.unfinished->target);
  while (record.unfinished) {
    const std::uint64_t done = record.unfinished->done;
    const auto results = advance({step.key, block, done, block.size() - done}, go_on);
    if (results.empty()) return false;
    for (const RangeResult& result : results) {
      const SampleRange range{step.key, block, record.unfinished->done, result.count,
                              plan_->weighting().has_weights()};
      if (sink_) sink_(range, result);
      change([&](LevelRecord& own) {
        accumulate(range, result, own);
        if (&result == results.data()) own.setup_seconds += result.setup_seconds;
        if (own.unfinished->done == block.size()) finish_step(*plan_, step.key, own);
      });
    }
  }
  return true;
}

bool SampleCollector::evaluate_again(LevelKey key, SampleSize from, SampleSize to, const SampleSink& visit,
                                     const Observer& go_on) {
  const SampleBlock block = missing_block(key.level, from, to);
  for (std::uint64_t done = 0; done < block.size();) {
    const auto results = advance({key, block, done, block.size() - done}, go_on);
    if (results.empty()) return false;
    for (const RangeResult& result : results) {
      visit({key, block, done, result.count, plan_->weighting().has_weights()}, result);
      done += result.count;
    }
  }
  state_.change([&](Records& records) { records.at(key).repeated_samples += block.size(); });
  return true;
}

LevelSummary SampleCollector::summary(LevelKey key) const {
  const LevelRecord& record = records().at(key);
  LevelSummary level{key,
                     record.size,
                     {},
                     plan_->cost(key).sample_work,
                     record.seconds,
                     record.setup_seconds,
                     record.repeated_samples,
                     record.batch_size};
  for (const OutputMoments& moments : record.sums.outputs)
    level.outputs.push_back(moments.summary(record.size, key.coupled));
  if (const auto& conditioning = plan_->weighting().conditioning) {
    level.weights = summarize_weights(record.sums.outputs[conditioning->weight],
                                      record.sums.outputs[conditioning->failed], record.size,
                                      record.kept[conditioning->weight].finished());
    if (const auto fit = conditioning->fits.find(key); fit != conditioning->fits.end())
      level.weights.fewest_samples = fit->second.mixture_samples;
  }
  if (const auto& importance = plan_->weighting().importance)
    level.weights.fewest_samples =
        std::max(level.weights.fewest_samples / kDefensiveShare, importance->fewest_samples(key));
  return level;
}

std::vector<LevelSummary> SampleCollector::summaries() const {
  std::vector<LevelSummary> levels;
  for (const auto& [key, record] : records()) {
    const bool has_gap = key.coupled && (levels.empty() || levels.back().key.level < key.level - 1);
    if (record.size.samples() == 0 || key.level > plan_->max_level() || has_gap) continue;
    levels.push_back(summary(key));
  }
  return levels;
}

}  // namespace mlqmc::engine
