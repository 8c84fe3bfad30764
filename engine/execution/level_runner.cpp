#include "engine/execution/level_runner.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <mutex>
#include <thread>

#include "engine/execution/stopwatch.hpp"
#include "engine/execution/threads.hpp"
#include "engine/layers/layer.hpp"

namespace mlqmc::engine {
namespace {

/// The least modelled work that is worth waking a thread for.
constexpr double kWorkPerThread = 5e-5;
/// A thread claims about this much work at a time, so that cheap batches do not contend for the counter.
constexpr double kWorkPerClaim = 2e-5;
/// But claims stay small enough for the threads to finish together.
constexpr std::size_t kFewestClaimsPerThread = 4;
constexpr std::size_t kMostBatchesPerClaim = 64;
/// The most samples for each thread in one range, and the most values of their outputs and saved inputs.
constexpr double kSamplesPerThread = 1 << 15;
constexpr double kValuesPerThread = 1 << 18;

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

std::size_t clamp_to_count(double value, std::size_t low, std::size_t high) {
  return static_cast<std::size_t>(
      std::clamp(value, static_cast<double>(low), static_cast<double>(std::max(low, high))));
}

std::vector<MapPiece> map_pieces(const SampleRange& range, std::size_t batch_size, const MapLayout& maps) {
  const SampleBlock& block = range.block;
  const SampleGroups groups =
      maps.groups({block.first_randomization + block.randomizations, block.first_point + block.points});
  std::vector<MapPiece> pieces;
  for (std::size_t k = 0; k < range.count; ++k) {
    const SampleId id = block[range.first + k];
    const std::size_t group = groups.of(id.randomization, id.index);
    if (k % batch_size == 0 || group != pieces.back().group) pieces.push_back({k, 0, group});
    ++pieces.back().count;
  }
  return pieces;
}

LevelRunner::LevelRunner(Problem& problem, const Plan& plan, LevelKey key)
    : problem_(&problem),
      plan_(&plan),
      key_(key),
      outputs_(plan.description().outputs.size()),
      level_(problem.prepare(key)),
      info_(level_->info()),
      maps_(plan.declared(), key),
      runners_(1) {
  if (info_.inputs < plan.input_names().size()) {
    throw std::invalid_argument(fmt::format("plugin: it names {} inputs, but level {} has only {}",
                                            plan.input_names().size(), key.level, info_.inputs));
  }
  if (info_.batch_size >= 1 && info_.batch_size <= 1 << 20) return;
  throw std::invalid_argument(
      fmt::format("plugin: the batch size on level {} must be from 1 to 2^20", key.level));
}

std::string LevelRunner::fingerprint() const {
  return fmt::format("{:016x}-{}-{}-{}-{}", info_.fingerprint, info_.inputs,
                     std::min({info_.inputs, info_.quasi_inputs, kMaxSobolDimensions}),
                     static_cast<int>(info_.distribution), info_.sums) +
         (maps_.empty() ? "" : fmt::format("-{}", maps_.size()));
}

std::vector<double> LevelRunner::named_inputs(const BatchRunner& runner, std::size_t sample) const {
  std::vector<double> values(plan_->input_names().size());
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = named_row(runner, k)[sample];
  raw_to_values(values);
  return values;
}

std::span<const double> LevelRunner::named_row(const BatchRunner& runner, std::size_t input) const {
  const Weighting& weighting = plan_->weighting();
  return weighting.has_weights() ? runner.fine(weighting.first_input + input) : runner.input(input);
}

void LevelRunner::raw_to_values(std::span<double> named) const {
  if (plan_->weighting().has_weights()) return;
  if (const auto* layer = dynamic_cast<const Layer*>(problem_))
    layer->map_named_inputs(named, info_.distribution);
  for (std::size_t k = 0; k < named.size(); ++k) named[k] = plan_->declared().input_value(k, named[k]);
}

std::size_t LevelRunner::saved_inputs() const {
  return plan_->options().save_samples ? plan_->input_names().size() : 0;
}

void LevelRunner::release_workspaces() {
  keep_one_workspace();
  runners_.front().reset();
  source_.reset();
}

double LevelRunner::values_per_batch() const {
  return static_cast<double>(info_.batch_size * (saved_inputs() + (key_.coupled ? 2 : 1) * outputs_));
}

double LevelRunner::batches_per_thread() const {
  return std::max(1.0, std::min(kSamplesPerThread / static_cast<double>(info_.batch_size),
                                kValuesPerThread / values_per_batch()));
}

double LevelRunner::bytes_per_thread() const {
  return plan_->cost(key_).workspace_bytes +
         sizeof(double) * values_per_batch() * (1 + batches_per_thread()) +
         static_cast<double>(sizeof(double) * maps_.size() * std::max(info_.batch_size, kInputLanes));
}

void LevelRunner::sum_maps(const BatchRunner& runner, std::size_t at, RangeResult& result) const {
  for (auto piece = std::ranges::lower_bound(pieces_, at, {}, &MapPiece::first);
       piece != pieces_.end() && piece->first < at + info_.batch_size; ++piece) {
    SamplesOfBatch samples{piece->first - at, piece->count};
    if (plan_->weighting().has_weights())
      samples.weights = {runner.fine(outputs_ - 1), runner.coarse(outputs_ - 1)};
    maps_.sum(runner.map_values(), samples, &result.maps[(piece - pieces_.begin()) * maps_.size()]);
  }
}

void LevelRunner::run_batch(BatchRunner& runner, const SampleRange& range, std::size_t at,
                            RangeResult& result) const {
  runner.run(*source_, range.first + at, std::min(info_.batch_size, range.count - at));
  std::ranges::copy(runner.sums(), result.sums.data() + at / info_.batch_size * info_.sums);
  sum_maps(runner, at, result);
  for (std::size_t input = 0; input < saved_inputs(); ++input)
    std::ranges::copy(named_row(runner, input), &result.inputs[input * range.count + at]);
  for (std::size_t output = 0; output < outputs_; ++output) {
    std::ranges::copy(runner.fine(output), &result.fine[output * range.count + at]);
    if (key_.coupled) std::ranges::copy(runner.coarse(output), &result.coarse[output * range.count + at]);
  }
}

void LevelRunner::run_batches(const SampleRange& range, std::size_t threads, RangeResult& result,
                              const RangeObserver& observer) {
  const double batch_work = plan_->cost(key_).sample_work * static_cast<double>(info_.batch_size);
  const std::size_t most = std::min<std::size_t>(
      range.count / (kFewestClaimsPerThread * threads * info_.batch_size), kMostBatchesPerClaim);
  const std::size_t claim = info_.batch_size * clamp_to_count(kWorkPerClaim / batch_work, 1, most);
  std::atomic<std::size_t> next = 0;
  std::atomic<double> workspace_seconds = 0;
  std::atomic<double> busy = 0;
  std::atomic<std::size_t> done = 0;
  const auto report = [&, caller = std::this_thread::get_id()](std::size_t samples) {
    if (!observer) return;
    done += samples;
    if (std::this_thread::get_id() == caller) observer(std::min(done.load(), range.count));
  };
  FirstFailure failure;
  for_each_task(threads, [&](std::size_t thread) {
    const Stopwatch clock;
    std::unique_ptr<BatchRunner>& runner = runners_[thread];
    std::size_t at = 0;
    try {
      while ((at = next.fetch_add(claim)) < range.count && !failure.precedes(at)) {
        if (!runner) {
          runner = std::make_unique<BatchRunner>(*level_, key_.coupled, outputs_, &maps_);
          workspace_seconds += clock.seconds();
        }
        for (const std::size_t end = std::min(at + claim, range.count); at < end; at += info_.batch_size) {
          run_batch(*runner, range, at, result);
        }
        report(claim);
      }
    } catch (...) {
      failure.record(at);
    }
    if (runner) runner->forget_source();
    busy += clock.seconds();
  });
  failure.rethrow();
  result.seconds += busy - workspace_seconds;
  result.setup_seconds = workspace_seconds;
}

void LevelRunner::evaluate(const SampleRange& range, std::size_t width, RangeResult& result,
                           const RangeObserver& observer) {
  const Stopwatch whole;
  if (!source_ || source_->block != range.block) source_.emplace(range.block, info_, plan_->options());
  const double making_source = result.seconds = whole.seconds();

  const std::size_t batches = ceil_div(range.count, info_.batch_size);
  result.count = range.count;
  result.inputs.resize(saved_inputs() * range.count);
  result.fine.resize(outputs_ * range.count);
  result.coarse.resize(key_.coupled ? outputs_ * range.count : 0);
  result.sums.resize(batches * info_.sums);
  if (!maps_.empty()) pieces_ = map_pieces(range, info_.batch_size, maps_);
  result.maps.resize(pieces_.size() * maps_.size());
  const double work = static_cast<double>(range.block.size()) * plan_->cost(key_).sample_work;
  const std::size_t threads = clamp_to_count(work / kWorkPerThread, 1, std::min(batches, width));
  runners_.resize(std::max(runners_.size(), threads));
  // An evaluation that comes from the plugin's records counts with the time that it once took.
  const double replayed_before = replayed_seconds(*problem_);
  run_batches(range, threads, result, observer);
  result.seconds += replayed_seconds(*problem_) - replayed_before;
  // The batches left raw inputs, since only one thread at a time may call the problem.
  std::vector<double> named(saved_inputs());
  for (std::size_t sample = 0; sample < range.count && !named.empty(); ++sample) {
    for (std::size_t k = 0; k < named.size(); ++k) named[k] = result.inputs[k * range.count + sample];
    raw_to_values(named);
    for (std::size_t k = 0; k < named.size(); ++k) result.inputs[k * range.count + sample] = named[k];
  }
  result.throughput = {width,
                       (whole.seconds() - making_source) / static_cast<double>(ceil_div(batches, threads))};
  if (range.first + range.count == range.block.size()) source_.reset();
}

}  // namespace mlqmc::engine
