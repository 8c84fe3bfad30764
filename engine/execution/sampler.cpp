#include "engine/execution/sampler.hpp"

#include "engine/execution/stopwatch.hpp"

namespace mlqmc {
namespace {

SampleBlock missing_block(int level, SampleSize have, SampleSize want) {
  if (want.randomizations == have.randomizations) {
    return {level, 0, want.randomizations, have.points, want.points - have.points};
  }
  return {level, have.randomizations, want.randomizations - have.randomizations, 0, want.points};
}

void enter(const SampleBlock& block, const Yield& yield, UnfinishedStep& step) {
  auto& [tallies, further] = step.sums;
  for (std::size_t at = 0; at < yield.count;) {
    const SampleId id = block[step.done + at];
    const std::size_t run =
        std::min<std::size_t>(yield.count - at, block.first_point + block.points - id.index);
    for (std::size_t output = 0; output < tallies.size(); ++output) {
      const auto part = [&](std::span<const double> values) {
        return values.empty() ? values : values.subspan(output * yield.count + at, run);
      };
      tallies[output].add(id.randomization, part(yield.fine), part(yield.coarse));
    }
    at += run;
  }
  for (std::size_t first = 0; first < yield.sums.size(); first += further.size()) {
    for (std::size_t k = 0; k < further.size(); ++k) further[k] += yield.sums[first + k];
  }
  step.done += yield.count;
}

void finish_step(LevelRecord& record, bool coupled) {
  record.size = record.unfinished->target;
  record.sums = std::move(record.unfinished->sums);
  record.unfinished.reset();
  for (OutputTally& tally : record.sums.tallies) tally.note_complete(record.size, coupled);
}

}  // namespace

const LevelRunner& Sampler::level(LevelKey key) {
  const Stopwatch clock;
  const bool was_ready = is_prepared(key) && records().contains(key);
  const LevelRunner& runner = crew_.level(key);
  if (was_ready) return runner;
  ledger_.change([&](Records& records) {
    const Sums none{std::vector<OutputTally>(plan_->description().outputs.size()),
                    std::vector<double>(runner.info().sums)};
    records.try_emplace(key, LevelRecord{runner.fingerprint(), {}, none}).first->second.setup_seconds +=
        clock.seconds();
  });
  return runner;
}

bool Sampler::take(const Sample& step, const Observer& go_on) {
  level(step.key);
  const LevelRecord& record = records().at(step.key);
  const auto change = [&](const auto& apply) {
    ledger_.change([&](Records& all) { apply(all.at(step.key)); });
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
    const auto yields = crew_.advance({step.key, block, done, block.size() - done});
    change([&](LevelRecord& own) {
      for (const Yield& yield : yields) {
        enter(block, yield, *own.unfinished);
        own.seconds += yield.seconds;
      }
      own.setup_seconds += yields.front().setup_seconds;
      if (own.unfinished->done == block.size()) finish_step(own, step.key.coupled);
    });
  }
  return true;
}

LevelSummary Sampler::summary(LevelKey key) const {
  const LevelRecord& record = records().at(key);
  LevelSummary level{
      key, record.size, {}, plan_->cost(key).sample_work, record.seconds, record.setup_seconds};
  for (const OutputTally& tally : record.sums.tallies)
    level.outputs.push_back(tally.summary(record.size, key.coupled));
  return level;
}

std::vector<LevelSummary> Sampler::summaries() const {
  std::vector<LevelSummary> levels;
  for (const auto& [key, record] : records()) {
    const bool has_gap = key.coupled && (levels.empty() || levels.back().key.level < key.level - 1);
    if (record.size.samples() == 0 || key.level > plan_->max_level() || has_gap) continue;
    levels.push_back(summary(key));
  }
  return levels;
}

}  // namespace mlqmc
