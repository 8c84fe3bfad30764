#include "engine/execution/level_sampler.hpp"

#include <fmt/core.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/task_arena.h>

#include <algorithm>
#include <atomic>
#include <mutex>

#include "engine/execution/machine.hpp"

namespace mlqmc {
namespace {

/// In units of the cost model: the least that is worth waking a thread for, and what a thread takes at a
/// time.
constexpr double kWorkPerWorker = 5e-5;
constexpr double kWorkPerClaim = 2e-5;
/// Between two calls to the observer. Waves follow the clock, since their size changes no result.
constexpr double kSecondsPerWave = 0.2;
constexpr double kSamplesPerWave = 1 << 15;

std::size_t whole_between(double value, std::size_t low, std::size_t high) {
  return static_cast<std::size_t>(
      std::clamp(value, static_cast<double>(low), static_cast<double>(std::max(low, high))));
}

/// Keeps the failure of the earliest batch, whichever thread met it first.
class FirstFailure {
 public:
  void record(std::size_t position) {
    const std::scoped_lock lock(mutex_);
    if (position >= position_) return;
    position_ = position;
    exception_ = std::current_exception();
  }
  [[nodiscard]] bool precedes(std::size_t position) const { return position_ < position; }
  void rethrow() const {
    if (exception_) std::rethrow_exception(exception_);
  }

 private:
  std::mutex mutex_;
  std::atomic<std::size_t> position_ = SIZE_MAX;
  std::exception_ptr exception_;
};

}  // namespace

std::unique_ptr<Level> prepare_level(Problem& problem, LevelKey key) {
  auto level = problem.prepare(key);
  const std::size_t batch_size = level->info().batch_size;
  if (batch_size < 1 || batch_size > 1 << 20) {
    throw std::invalid_argument(
        fmt::format("plugin: the batch size on level {} must be from 1 to 2^20", key.level));
  }
  return level;
}

LevelSampler::LevelSampler(Problem& problem, const Plan& plan, LevelKey key)
    : plan_(&plan), key_(key), tallies_(plan.description().outputs.size()) {
  const Stopwatch clock;
  level_ = prepare_level(problem, key);
  info_ = level_->info();
  sums_.resize(info_.sums);
  setup_seconds_ = clock.seconds();
}

SampleBlock LevelSampler::missing_block(SampleSize size) const {
  if (size.randomizations == size_.randomizations) {
    return {key_.level, 0, size.randomizations, size_.points, size.points - size_.points};
  }
  return {key_.level, size_.randomizations, size.randomizations - size_.randomizations, 0, size.points};
}

void LevelSampler::evaluate(const InputSource& source, std::size_t workers, Wave& wave) {
  const double batch_work = plan_->cost(key_).sample_work * static_cast<double>(info_.batch_size);
  const std::size_t claim = info_.batch_size * whole_between(kWorkPerClaim / batch_work, 1,
                                                             std::min<std::size_t>(batches_per_wave_, 64));
  wave.fine.resize(tallies_.size());
  wave.coarse.resize(key_.coupled ? tallies_.size() : 0);
  for (auto* half : {&wave.fine, &wave.coarse}) {
    for (std::vector<double>& values : *half) values.resize(wave.count);
  }
  wave.sums.resize(ceil_div(wave.count, info_.batch_size) * info_.sums);
  std::atomic<std::size_t> next = 0;
  std::atomic<double> opening = 0;
  std::atomic<double> sampling = 0;
  FirstFailure failure;
  const auto run_batch = [&](std::unique_ptr<BatchRunner>& runner, std::size_t at) {
    if (!runner) {
      const Stopwatch clock;
      runner = std::make_unique<BatchRunner>(*level_, key_.coupled, tallies_.size());
      opening += clock.seconds();
    }
    runner->run(source, wave.first + at, std::min(info_.batch_size, wave.count - at));
    std::ranges::copy(runner->sums(), wave.sums.data() + at / info_.batch_size * info_.sums);
    for (std::size_t output = 0; output < tallies_.size(); ++output) {
      std::ranges::copy(runner->fine(output), &wave.fine[output][at]);
      if (key_.coupled) std::ranges::copy(runner->coarse(output), &wave.coarse[output][at]);
    }
  };
  const auto work = [&](std::size_t worker) {
    const Stopwatch clock;
    std::size_t at = 0;
    try {
      while ((at = next.fetch_add(claim)) < wave.count && !failure.precedes(at)) {
        for (const std::size_t end = std::min(at + claim, wave.count); at < end; at += info_.batch_size) {
          run_batch(runners_[worker], at);
        }
      }
    } catch (...) {
      failure.record(at);
    }
    if (runners_[worker]) runners_[worker]->forget_source();
    sampling += clock.seconds();
  };
  if (workers == 1) {
    work(0);
  } else {
    // A worker that waits inside its batch must not start another worker's batch.
    tbb::parallel_for(std::size_t{0}, workers,
                      [&](std::size_t worker) { tbb::this_task_arena::isolate([&] { work(worker); }); });
  }
  seconds_ += sampling - opening;
  setup_seconds_ += opening;
  failure.rethrow();
}

void LevelSampler::add(const SampleBlock& block, const Wave& wave, std::span<OutputTally> tallies) {
  for (std::size_t at = 0; at < wave.count;) {
    const SampleId id = block[wave.first + at];
    const std::size_t run =
        std::min<std::size_t>(wave.count - at, block.first_point + block.points - id.index);
    for (std::size_t output = 0; output < tallies.size(); ++output) {
      const auto coarse =
          wave.coarse.empty() ? std::span<const double>() : std::span(wave.coarse[output]).subspan(at, run);
      tallies[output].add(id.randomization, std::span(wave.fine[output]).subspan(at, run), coarse);
    }
    at += run;
  }
}

bool LevelSampler::extend(SampleSize size, double spare_bytes, const Observer& go_on) {
  const Stopwatch clock;
  const SampleBlock block = missing_block(size);
  const InputSource source(block, info_, plan_->options());
  seconds_ += clock.seconds();

  const Cost& cost = plan_->cost(key_);
  const std::size_t batches = ceil_div(block.size(), info_.batch_size);
  const double affordable = 1 + spare_bytes / std::max(cost.workspace_bytes, 1.0);
  const std::size_t workers = whole_between(
      std::min(static_cast<double>(block.size()) * cost.sample_work / kWorkPerWorker, affordable), 1,
      std::min<std::size_t>(batches, tbb::this_task_arena::max_concurrency()));
  runners_.resize(std::max(runners_.size(), workers));
  Wave wave;
  std::vector<OutputTally> tallies = tallies_;
  std::vector<double> sums = sums_;
  for (; wave.first < block.size(); wave.first += wave.count) {
    if (!go_on(static_cast<double>(wave.first) / static_cast<double>(block.size()))) return false;
    wave.count =
        std::min<std::size_t>(workers * batches_per_wave_ * info_.batch_size, block.size() - wave.first);
    const Stopwatch wave_clock;
    evaluate(source, workers, wave);
    const double pace =
        static_cast<double>(ceil_div(wave.count, workers * info_.batch_size)) / wave_clock.seconds();
    batches_per_wave_ = whole_between(
        std::min(kSecondsPerWave * pace, kSamplesPerWave / static_cast<double>(info_.batch_size)), 1,
        1 << 12);
    add(block, wave, tallies);
    for (std::size_t batch = 0; !sums.empty() && batch * info_.batch_size < wave.count; ++batch) {
      for (std::size_t k = 0; k < sums.size(); ++k) sums[k] += wave.sums[batch * sums.size() + k];
    }
  }
  for (OutputTally& tally : tallies) tally.note_complete(size, key_.coupled);
  tallies_ = std::move(tallies);
  sums_ = std::move(sums);
  size_ = size;
  return true;
}

LevelMeans LevelSampler::means() const {
  LevelMeans result{key_, size_.samples(), sums_};
  for (double& mean : result.means) mean /= size_.count();
  return result;
}

LevelSummary LevelSampler::summary() const {
  LevelSummary summary{key_, size_, {}, plan_->cost(key_).sample_work, seconds_, setup_seconds_};
  for (const OutputTally& tally : tallies_) summary.outputs.push_back(tally.summary(size_, key_.coupled));
  return summary;
}

}  // namespace mlqmc
