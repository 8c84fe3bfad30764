#include "engine/estimator/record_memory.hpp"

#include <fmt/core.h>

namespace mlqmc::engine {
namespace {

/// Each is for one output or statistic. The first two are rounded up from the peaks of runs with a thousand.
struct RecordMemoryParameters {
  /// Its estimate and its distribution function, in the result's JSON and in the text of that.
  double result_bytes = 32e3;
  /// Its summaries on one level, there and in the schedule, and its sums apart from those by randomization.
  double level_bytes = 16e3;
  /// Of the sums: finished and unfinished, the checkpoint's copy of both, and the text of that, at twice the
  /// size.
  double copies_of_sums = 8;
  /// Of a kept value: itself, sorted, the checkpoint's copy, and one while its list grows or is read.
  double copies_of_kept = 4;
};
constexpr RecordMemoryParameters kRecordMemory;

/// `record` is null for a level that has none yet.
double bytes_of_level(const Plan& plan, LevelKey key, const LevelRecord* record, SampleSize size) {
  const auto& p = kRecordMemory;
  const std::size_t outputs = plan.description().outputs.size();
  double kept = 0;
  for (std::size_t output = 0; output < outputs; ++output) {
    // A restored level may have kept more than a new one would.
    kept += static_cast<double>(std::max<std::uint64_t>(std::min(size.samples(), plan.most_kept(output, key)),
                                                        record ? record->kept[output].fine.size() : 0));
  }
  // A statistic has up to two sets of sums for each output that it reads, and a coupled level has them for
  // the term and both its halves.
  std::size_t sets = outputs;
  for (const StatisticRequest& request : plan.options().statistics) sets += 2 * (1 + request.with.size());
  // Weights add four sums by randomization to each set, and a number to each kept one.
  if (plan.weighting().has_weights()) {
    sets *= 5;
    kept *= 2;
  }
  const auto sums = static_cast<double>(sets * (key.coupled ? 3 : 1) * size.randomizations +
                                        (record != nullptr ? record->latest().maps.size() : 0));
  return p.level_bytes * static_cast<double>(plan.names().size()) +
         sizeof(double) * (p.copies_of_sums * sums + p.copies_of_kept * kept * (key.coupled ? 2 : 1));
}

std::string cause_and_remedy(const Plan& plan, double bytes) {
  const Options& options = plan.options();
  return fmt::format(
      "The sums, kept samples and results of {} outputs and statistics would take {:.2g} GB after the next "
      "step, which does not fit beside the levels in {:.3g} GB of memory. Ask for fewer{}, or give the run "
      "more memory{}.",
      plan.names().size() - plan.weighting().hidden_outputs, bytes / 1e9, plan.memory_bytes() / 1e9,
      options.randomizations ? ", lower estimator.randomizations" : "",
      options.max_memory_gb ? " (estimator.max_memory_gb)" : "");
}

}  // namespace

double record_bytes(const Plan& plan, const Records& records, LevelKey key, SampleSize target) {
  double bytes = kRecordMemory.result_bytes * static_cast<double>(plan.names().size());
  if (!records.contains(key)) bytes += bytes_of_level(plan, key, nullptr, target);
  for (const auto& [own, record] : records) {
    const SampleSize size = record.unfinished ? record.unfinished->target : record.size;
    bytes +=
        bytes_of_level(plan, own, &record, own == key && target.samples() > size.samples() ? target : size);
  }
  return bytes;
}

RecordsTooLarge::RecordsTooLarge(const Plan& plan, double bytes)
    : runtime_error(cause_and_remedy(plan, bytes)) {}

}  // namespace mlqmc::engine
