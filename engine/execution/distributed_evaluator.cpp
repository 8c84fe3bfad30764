#include "engine/execution/distributed_evaluator.hpp"

#include "engine/execution/load_balance.hpp"

namespace mlqmc::engine {
namespace {

/// The further numbers (LevelInfo::sums) and the maps' sums in one range, which bounds their memory at 32 MB.
constexpr double kSumsPerRange = 1 << 22;
constexpr std::size_t kMostBatchesPerRange = 1 << 16;
/// The weight of the latest measurement in the moving average of a throughput.
constexpr double kLatestWeight = 0.5;
/// The rounds in one range if the plugin records its samples. Threads wait for each other only at its end.
/// Their times are not measured, since a sample takes none if it was recorded already.
constexpr double kRecordedRounds = 256;

void update_average(Throughput& throughput, const Throughput& latest) {
  const bool is_first = throughput.seconds_per_round == 0;
  throughput = {latest.width, std::lerp(throughput.seconds_per_round, latest.seconds_per_round,
                                        is_first ? 1 : kLatestWeight)};
}

}  // namespace

DistributedEvaluator::DistributedEvaluator(Problem& problem, const Plan& plan, RemoteWorkers* workers)
    : cache_(problem, plan), workers_(workers), records_samples_(plan.declared().records_samples) {}

const LevelRunner& DistributedEvaluator::level(LevelKey key) {
  if (has(key)) return cache_.level(key);
  if (workers_ != nullptr) workers_->prepare(key);
  const LevelRunner& runner = cache_.level(key);
  throughputs_[key].assign(1 + (workers_ == nullptr ? 0 : workers_->count()), {cache_.width(key)});
  return runner;
}

std::span<const RangeResult> DistributedEvaluator::advance(const SampleRange& rest,
                                                           const RangeObserver& observer) {
  const LevelRunner& runner = level(rest.key);
  const LevelInfo& info = runner.info();
  std::vector<Throughput>& throughputs = throughputs_.at(rest.key);
  const double most = std::min(runner.batches_per_thread() * static_cast<double>(throughputs[0].width),
                               kSumsPerRange / static_cast<double>(info.sums + runner.maps().size() + 1));
  const std::vector<std::size_t> shares =
      share_batches(throughputs, ceil_div(rest.count, info.batch_size),
                    clamp_to_count(most, 1, kMostBatchesPerRange), records_samples_ ? kRecordedRounds : 1);

  std::vector<SampleRange> ranges(shares.size(), rest);
  for (std::size_t k = 0, taken = 0; k < ranges.size(); taken += ranges[k++].count) {
    ranges[k].first += taken;
    ranges[k].count = std::min(shares[k] * info.batch_size, rest.count - taken);
    if (k > 0 && ranges[k].count > 0) workers_->start(k - 1, ranges[k], runner.fingerprint());
  }
  RangeObserver on_own_progress;
  if (records_samples_ && observer) {
    // The other processes are taken to be as far through their ranges as this one.
    const std::size_t all = ranges.back().first + ranges.back().count - rest.first;
    on_own_progress = [&, all](std::size_t done) { observer(done * all / ranges[0].count); };
  }
  // Every reply is awaited, also after a failure, so that none is mistaken for the reply to a later range.
  std::exception_ptr failure;
  results_.resize(throughputs.size());
  std::size_t filled = 0;
  for (std::size_t k = 0; k < ranges.size(); ++k) {
    if (ranges[k].count == 0) continue;
    RangeResult& result = results_[filled++];
    try {
      k == 0 ? cache_.evaluate(ranges[k], result, on_own_progress) : workers_->collect(k - 1, result);
      if (!records_samples_) update_average(throughputs[k], result.throughput);
    } catch (...) {
      if (!failure) failure = std::current_exception();
    }
  }
  if (failure) std::rethrow_exception(failure);
  return std::span(results_).first(filled);
}

}  // namespace mlqmc::engine
