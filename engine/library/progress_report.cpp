#include "engine/library/progress_report.hpp"

#include "engine/library/public_results.hpp"

namespace mlqmc {
namespace {

/// The estimates of so few outputs are always up to date.
constexpr std::size_t kOutputsAlwaysEstimated = 32;
/// Those of more take at most this share of the time.
constexpr double kShareForEstimates = 0.03;

}  // namespace

const RunProgress& ProgressReport::update(const Plan& plan, const Progress& now) {
  std::vector<std::uint64_t> sizes;
  for (const LevelSummary& level : now.levels) sizes.push_back(level.size.samples());
  const bool is_affordable = report_.outputs.size() <= kOutputsAlwaysEstimated ||
                             seconds_to_estimate_ <= kShareForEstimates * age_.seconds();
  if (sizes != sizes_ && is_affordable) {
    age_ = {};
    report_.outputs = output_results(plan, now.levels);
    seconds_to_estimate_ = age_.seconds();
    sizes_ = std::move(sizes);
  }
  report_ = {now.seconds, now.step.key.level, std::move(report_.outputs), now.step.size.samples(),
             now.fraction_done};
  return report_;
}

}  // namespace mlqmc
