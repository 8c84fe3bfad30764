#include "engine/statistics/output_moments.hpp"

#include <algorithm>
#include <bit>
#include <functional>

#include "engine/statistics/level_variance.hpp"

namespace mlqmc::engine {
namespace {

/// A sample with less weight lies where samples are far more frequent than outcomes, so it says nothing of
/// how heavy a tail is.
constexpr double kOrdinaryWeight = 0.25;

}  // namespace

void OutputMoments::add(const SampleRun& run) {
  add(run, run);
  if (!run.coarse.empty()) return;
  if (run.fine_weights.empty()) extremes.add(run.fine);
  for (std::size_t k = 0; k < run.fine_weights.size(); ++k) {
    if (run.fine_weights[k] >= kOrdinaryWeight) extremes.add(run.fine.subspan(k, 1));
  }
}

void OutputMoments::add(const SampleRun& halves, const SampleRun& of_term) {
  if (!halves.fine_weights.empty()) {
    weighted.resize(halves.fine.data() == of_term.fine.data() ? 1 : 2);
    weighted[0].add(halves);
    if (weighted.size() > 1) weighted[1].add(of_term);
  }
  fine.add(halves.randomization, halves.fine);
  if (halves.coarse.empty()) return;
  coarse.add(halves.randomization, halves.coarse);
  std::array<double, 256> differences;
  for (std::size_t first = 0; first < of_term.fine.size(); first += differences.size()) {
    const SampleRun part = of_term.part(first, std::min(differences.size(), of_term.fine.size() - first));
    std::ranges::transform(part.fine, part.coarse, differences.begin(), std::minus());
    term.add(part.randomization, std::span(differences).first(part.fine.size()));
  }
}

void OutputMoments::note_complete(SampleSize size, bool coupled) {
  if (!std::has_single_bit(size.points)) return;
  const SampleSummary own = weighted.empty() ? (coupled ? term : fine).statistic(size)
                                             : weighted.back().summary(size, coupled).term;
  variance_by_doubling.resize(std::bit_width(size.points), kUnknown);
  variance_by_doubling.back() = own_variance(own, size).variance * static_cast<double>(size.randomizations);
}

OutputSummary OutputMoments::summary(SampleSize size, bool coupled) const {
  OutputSummary result;
  if (weighted.empty()) {
    result.fine = fine.statistic(size);
    result.term = coupled ? term.statistic(size) : result.fine;
    if (coupled) result.coarse = coarse.statistic(size);
  } else {
    result = weighted[0].summary(size, coupled);
    if (weighted.size() > 1) result.term = weighted[1].summary(size, coupled).term;
  }
  result.variance_by_doubling = variance_by_doubling;
  if (!coupled) result.tail = extremes.tail(result.fine.mean);
  return result;
}

}  // namespace mlqmc::engine
