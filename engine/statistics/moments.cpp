#include "engine/statistics/moments.hpp"

#include <algorithm>
#include <bit>

namespace mlqmc::engine {
namespace {

void compare_blocks(std::span<const BlockSums> blocks, std::uint64_t points, SampleSummary& summary) {
  if (blocks.empty() || !std::has_single_bit(points) || !(summary.sample_variance > 0)) return;
  summary.block_depth = std::min<std::size_t>(kBlockDepth, std::countr_zero(points));
  summary.split_randomizations = static_cast<double>(blocks.size());
  for (BlockSums block : blocks) {
    for (std::size_t depth = summary.block_depth; depth > 0; --depth) {
      const std::size_t pairs = std::size_t{1} << (depth - 1);
      const auto points_of_pair = static_cast<double>(points >> (depth - 1));
      for (std::size_t k = 0; k < pairs; ++k) {
        summary.block_differences[depth - 1] +=
            square((block.sums[2 * k] - block.sums[2 * k + 1]) / points_of_pair) /
            (static_cast<double>(pairs * blocks.size()) * summary.sample_variance);
        block.sums[k] = block.sums[2 * k] + block.sums[2 * k + 1];
      }
    }
  }
}

}  // namespace

void BlockSums::add(std::span<const double> values, double origin) {
  while (!values.empty()) {
    if (count >= kBlocks && std::has_single_bit(count)) {
      for (std::size_t k = 0; k < kBlocks; ++k) sums[k] = 2 * k < kBlocks ? sums[2 * k] + sums[2 * k + 1] : 0;
    }
    const std::uint64_t block_size = std::uint64_t{1} << std::bit_width(count / kBlocks);
    const std::size_t length = std::min<std::size_t>(values.size(), block_size - (count & (block_size - 1)));
    double& kept = sums[count / block_size];
    double sum = kept;
    for (const double value : values.first(length)) sum += value - origin;
    kept = sum;
    count += length;
    values = values.subspan(length);
  }
}

void Moments::add(std::size_t randomization, std::span<const double> values) {
  if (by_randomization.empty()) first = values.front();
  const bool is_new = randomization >= by_randomization.size();
  if (is_new && randomization == blocks.size() && randomization < kMostSplit) blocks.emplace_back();
  if (randomization < blocks.size()) blocks[randomization].add(values, first);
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
    compare_blocks(blocks, size.points, result);
  }
  return result;
}

}  // namespace mlqmc::engine
