#include "engine/statistics/tally.hpp"

#include <algorithm>
#include <bit>
#include <functional>

namespace mlqmc {

void Moments::add(std::size_t randomization, std::span<const double> values) {
  if (by_randomization_.empty()) shift_ = values.front();
  by_randomization_.resize(std::max(by_randomization_.size(), randomization + 1));
  auto powers = powers_;
  double own_sum = by_randomization_[randomization];
  for (const double value : values) {
    const double x = value - shift_;
    own_sum += x;
    powers[0] += x;
    powers[1] += x * x;
    powers[2] += x * x * x;
    powers[3] += square(x * x);
  }
  powers_ = powers;
  by_randomization_[randomization] = own_sum;
}

Statistic Moments::statistic(SampleSize size) const {
  const double n = size.count();
  const double mean = powers_[0] / n;
  const double second = std::max(powers_[1] / n - mean * mean, 0.0);
  const double fourth =
      (powers_[3] - 4 * mean * powers_[2] + 6 * mean * mean * powers_[1]) / n - 3 * square(mean * mean);
  Statistic result{shift_ + mean, second * n / (n - 1), second / (n - 1),
                   second > 0 ? fourth / square(second) : kUnknown};
  if (size.randomizations > 1) {
    double scatter = 0;
    for (const double sum : by_randomization_)
      scatter += square(sum / static_cast<double>(size.points) - mean);
    result.estimator_variance = scatter / (size.replicates() * (size.replicates() - 1));
  }
  return result;
}

void OutputTally::add(std::size_t randomization, std::span<const double> fine,
                      std::span<const double> coarse) {
  fine_.add(randomization, fine);
  if (coarse.empty()) return;
  coarse_.add(randomization, coarse);
  std::array<double, 256> differences;
  for (std::size_t first = 0; first < fine.size(); first += differences.size()) {
    const std::size_t count = std::min(differences.size(), fine.size() - first);
    std::ranges::transform(fine.subspan(first, count), coarse.subspan(first, count), differences.begin(),
                           std::minus());
    term_.add(randomization, std::span(differences).first(count));
  }
}

void OutputTally::note_complete(SampleSize size, bool coupled) {
  if (!std::has_single_bit(size.points)) return;
  variance_by_doubling_.resize(std::bit_width(size.points), kUnknown);
  variance_by_doubling_.back() =
      (coupled ? term_ : fine_).statistic(size).estimator_variance * static_cast<double>(size.randomizations);
}

OutputSummary OutputTally::summary(SampleSize size, bool coupled) const {
  const Statistic fine = fine_.statistic(size);
  if (!coupled) return {fine, fine, {}, variance_by_doubling_};
  return {term_.statistic(size), fine, coarse_.statistic(size), variance_by_doubling_};
}

}  // namespace mlqmc
