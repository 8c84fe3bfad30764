#include "engine/estimator/sample_collector.hpp"

#include "engine/execution/stopwatch.hpp"

namespace mlqmc {
namespace {

SampleBlock missing_block(int level, SampleSize have, SampleSize want) {
  if (want.randomizations == have.randomizations) {
    return {level, 0, want.randomizations, have.points, want.points - have.points};
  }
  return {level, have.randomizations, want.randomizations - have.randomizations, 0, want.points};
}

void accumulate_range(const SampleBlock& block, const RangeResult& result, UnfinishedStep& step) {
  auto& [outputs, further] = step.sums;
  for (std::size_t at = 0; at < result.count;) {
    const SampleId id = block[step.done + at];
    const std::size_t run =
        std::min<std::size_t>(result.count - at, block.first_point + block.points - id.index);
    for (std::size_t output = 0; output < outputs.size(); ++output) {
      const auto part = [&](std::span<const double> values) {
        return values.empty() ? values : values.subspan(output * result.count + at, run);
      };
      outputs[output].add(id.randomization, part(result.fine), part(result.coarse));
    }
    at += run;
  }
  for (std::size_t first = 0; first < result.sums.size(); first += further.size()) {
    for (std::size_t k = 0; k < further.size(); ++k) further[k] += result.sums[first + k];
  }
  step.done += result.count;
}

void finish_step(LevelRecord& record, bool coupled) {
  record.size = record.unfinished->target;
  record.sums = std::move(record.unfinished->sums);
  record.unfinished.reset();
  for (OutputMoments& moments : record.sums.outputs) moments.note_complete(record.size, coupled);
}

}  // namespace

const LevelRunner& SampleCollector::level(LevelKey key) {
  const Stopwatch clock;
  const bool was_ready = is_prepared(key) && records().contains(key);
  const LevelRunner& runner = evaluator_.level(key);
  if (was_ready) return runner;
  state_.change([&](Records& records) {
    const Sums none{std::vector<OutputMoments>(plan_->description().outputs.size()),
                    std::vector<double>(runner.info().sums)};
    records.try_emplace(key, LevelRecord{runner.fingerprint(), {}, none}).first->second.setup_seconds +=
        clock.seconds();
  });
  return runner;
}

bool SampleCollector::take(const Sample& step, const Observer& go_on) {
  level(step.key);
  const LevelRecord& record = records().at(step.key);
  const auto change = [&](const auto& apply) {
    state_.change([&](Records& all) { apply(all.at(step.key)); });
  };
  const bool beyond_limit = record.unfinished && plan_->options().max_samples &&
                            record.unfinished->target.samples() > step.size.samples();
  if (!record.unfinished || record.unfinished->done == 0 || beyond_limit) {
    change([&](LevelRecord& own) { own.unfinished = {step.size, 0, own.sums}; });
  }
  const SampleBlock block = missing_block(step.key.level, record.size, record.unfinished->target);
  while (record.unfinished) {
    const std::uint64_t done = record.unfinished->done;
    if (!go_on(static_cast<double>(done) / static_cast<double>(block.size()))) return false;
    const auto results = evaluator_.advance({step.key, block, done, block.size() - done});
    change([&](LevelRecord& own) {
      for (const RangeResult& result : results) {
        accumulate_range(block, result, *own.unfinished);
        own.seconds += result.seconds;
      }
      own.setup_seconds += results.front().setup_seconds;
      if (own.unfinished->done == block.size()) finish_step(own, step.key.coupled);
    });
  }
  return true;
}

LevelSummary SampleCollector::summary(LevelKey key) const {
  const LevelRecord& record = records().at(key);
  LevelSummary level{
      key, record.size, {}, plan_->cost(key).sample_work, record.seconds, record.setup_seconds};
  for (const OutputMoments& moments : record.sums.outputs)
    level.outputs.push_back(moments.summary(record.size, key.coupled));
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

}  // namespace mlqmc
