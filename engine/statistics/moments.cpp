#include "engine/statistics/moments.hpp"

#include <algorithm>
#include <bit>
#include <functional>

namespace mlqmc {

void Moments::add(std::size_t randomization, std::span<const double> values) {
  if (by_randomization.empty()) first = values.front();
  by_randomization.resize(std::max(by_randomization.size(), randomization + 1));
  auto sums = powers;
  double own_sum = by_randomization[randomization];
  for (const double value : values) {
    const double x = value - first;
    own_sum += x;
    sums[0] += x;
    sums[1] += x * x;
    sums[2] += x * x * x;
    sums[3] += square(x * x);
  }
  powers = sums;
  by_randomization[randomization] = own_sum;
}

SampleSummary Moments::statistic(SampleSize size) const {
  const double n = size.count();
  const double mean = powers[0] / n;
  const double second = std::max(powers[1] / n - mean * mean, 0.0);
  const double third = (powers[2] - 3 * mean * powers[1]) / n + 2 * mean * mean * mean;
  const double fourth =
      (powers[3] - 4 * mean * powers[2] + 6 * mean * mean * powers[1]) / n - 3 * square(mean * mean);
  SampleSummary result{first + mean, second * n / (n - 1), second / (n - 1),
                       second > 0 ? fourth / square(second) : kUnknown,
                       second > 0 ? third / second / std::sqrt(second) : kUnknown};
  if (size.randomizations > 1) {
    double scatter = 0;
    for (const double sum : by_randomization)
      scatter += square(sum / static_cast<double>(size.points) - mean);
    result.estimator_variance = scatter / (size.replicates() * (size.replicates() - 1));
  }
  return result;
}

void OutputMoments::add(std::size_t randomization, std::span<const double> fine_values,
                        std::span<const double> coarse_values) {
  fine.add(randomization, fine_values);
  if (coarse_values.empty()) {
    extremes.add(fine_values);
    return;
  }
  coarse.add(randomization, coarse_values);
  std::array<double, 256> differences;
  for (std::size_t first = 0; first < fine_values.size(); first += differences.size()) {
    const std::size_t count = std::min(differences.size(), fine_values.size() - first);
    std::ranges::transform(fine_values.subspan(first, count), coarse_values.subspan(first, count),
                           differences.begin(), std::minus());
    term.add(randomization, std::span(differences).first(count));
  }
}

void OutputMoments::note_complete(SampleSize size, bool coupled) {
  if (!std::has_single_bit(size.points)) return;
  variance_by_doubling.resize(std::bit_width(size.points), kUnknown);
  variance_by_doubling.back() =
      (coupled ? term : fine).statistic(size).estimator_variance * static_cast<double>(size.randomizations);
}

OutputSummary OutputMoments::summary(SampleSize size, bool coupled) const {
  const SampleSummary own = fine.statistic(size);
  if (!coupled) return {own, own, {}, variance_by_doubling, extremes.tail(own.mean)};
  return {term.statistic(size), own, coarse.statistic(size), variance_by_doubling};
}

}  // namespace mlqmc
