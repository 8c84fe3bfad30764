#include "engine/maps/map_sums.hpp"

#include <fmt/core.h>

#include <Eigen/Core>
#include <bit>

#include "sampling/random.hpp"

namespace mlqmc::engine {
namespace {

constexpr std::uint64_t kMostGroups = 16;
/// From this many samples on, a block has at least two points. That keeps antithetic pairs together, and
/// halves the sums of the finest levels.
constexpr std::uint64_t kSamplesForPairs = 8;

/// Of `values`, which has a row for each point. Returns the total of the sums.
template <int Count>
double sum_rows(const double* values, std::size_t stride, const Eigen::Array<double, Count, 1>& weights,
                const MapLayout::Half& half, double* out) {
  double total = 0;
  for (std::size_t point = 0; point < half.points; ++point) {
    const auto y = Eigen::Array<double, Count, 1>::Map(values + point * stride, weights.size());
    total += out[point] = (weights * y).sum();
    if (half.has_squares) out[half.points + point] = (weights * y * y).sum();
  }
  return total;
}

}  // namespace

SampleGroups::SampleGroups(SampleSize size, std::uint64_t most) : rows(std::min(size.randomizations, most)) {
  if (rows == 0) return;
  block_size = std::max<std::uint64_t>(std::bit_ceil(size.points) / std::bit_floor(most / rows),
                                       size.samples() >= kSamplesForPairs ? 2 : 1);
  blocks = ceil_div(size.points, block_size);
}

MapLayout::MapLayout(const Declarations& declared, LevelKey key)
    : most_groups_(has_map_errors(declared) ? kMostGroups : 1) {
  if (std::ranges::none_of(declared.maps, is_wanted)) return;
  size_ = 2;
  for (std::size_t k = 0; k < declared.maps.size(); ++k) {
    for (const int below : {0, 1}) {
      const bool exists = is_wanted(declared.maps[k]) && (below == 0 || key.coupled);
      const Half half{size_, exists ? declared.map_points(k, key.level - below) : 0,
                      !declared.maps[k].is_event};
      halves_.push_back(half);
      size_ += half.points * (half.has_squares ? 2 : 1);
    }
  }
}

void MapLayout::sum(const MapValues& values, const SamplesOfBatch& samples, double* out) const {
  for (std::size_t side = 0; side < 2; ++side) {
    Eigen::ArrayXd weights = Eigen::ArrayXd::Ones(samples.count);
    if (!samples.weights[side].empty())
      weights = Eigen::ArrayXd::Map(&samples.weights[side][samples.first], samples.count);
    out[side] = weights.sum();
    for (std::size_t k = side; k < halves_.size(); k += 2) {
      const Half& half = halves_[k];
      if (half.points == 0) continue;
      double* rows = values.rows[k] + samples.first;
      // A sample without weight may have failed, and have any value.
      for (std::size_t sample = 0; sample < samples.count; ++sample) {
        for (std::size_t point = 0; weights[sample] == 0 && point < half.points; ++point)
          rows[point * values.stride + sample] = 0;
      }
      const double total = samples.count == kInputLanes
                               ? sum_rows<kInputLanes>(rows, values.stride, weights, half, out + half.first)
                           : samples.count == 2
                               ? sum_rows<2>(rows, values.stride, weights, half, out + half.first)
                               : sum_rows(rows, values.stride, weights, half, out + half.first);
      if (!std::isfinite(total))
        throw std::runtime_error(fmt::format("map number {} has a value that is not finite", k / 2 + 1));
    }
  }
}

void add_map_sums(std::span<const double> terms, std::span<double> sums) {
  Eigen::ArrayXd::Map(sums.data(), terms.size()) += Eigen::ArrayXd::Map(terms.data(), terms.size());
}

std::vector<double> MapLayout::regrouped(std::span<const double> sums, SampleSize from, SampleSize to) const {
  const SampleGroups before = groups(from);
  const SampleGroups after = groups(to);
  std::vector<double> result(after.count() * size_);
  for (std::size_t group = 0; group < before.count(); ++group) {
    const std::size_t target = after.of(group / before.blocks, group % before.blocks * before.block_size);
    add_map_sums(sums.subspan(group * size_, size_), std::span(result).subspan(target * size_));
  }
  return result;
}

}  // namespace mlqmc::engine
