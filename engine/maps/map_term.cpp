#include "engine/maps/map_term.hpp"

#include <bit>

namespace mlqmc::engine {
namespace {

/// A variance below this share of the mean square is the round-off of their difference.
constexpr double kVarianceRoundOff = 1e-14;
/// About so many points show the gain of the quasi-random points.
constexpr Eigen::Index kPointsForGain = 512;
/// A point may have seen no difference between the halves by chance. So an event's variance is at least this
/// share of what is usual on the map for its probability.
constexpr double kLeastShareOfUsual = 0.5;

/// The e_g, with a column for each group.
using GroupParts = Eigen::ArrayXXd;

/// One half's sums, by group.
class HalfSums {
 public:
  HalfSums(std::span<const double> sums, const MapLayout& layout, std::size_t place)
      : all_(sums.data(), layout.size(), sums.size() / layout.size()), half_(layout.halves()[place]) {
    shares = all_.row(place % 2).transpose();
    weight_ = shares.sum();
    shares /= weight_;
    mean = total(0);
    if (!half_.has_squares) return;
    mean_square_ = total(1);
    variance = mean_square_ - mean.square();
    variance = (variance > kVarianceRoundOff * mean_square_).select(variance, 0);
  }

  [[nodiscard]] Eigen::ArrayXd part_of_mean(Eigen::Index group) const {
    return sums(0, group) / weight_ - shares[group] * mean;
  }
  [[nodiscard]] Eigen::ArrayXd part_of_variance(Eigen::Index group) const {
    return sums(1, group) / weight_ - shares[group] * mean_square_ - 2 * mean * part_of_mean(group);
  }

  Eigen::ArrayXd shares;
  Eigen::ArrayXd mean;
  Eigen::ArrayXd variance;

 private:
  [[nodiscard]] Eigen::Map<const Eigen::ArrayXd> sums(std::size_t power, Eigen::Index group) const {
    return {&all_.coeffRef(half_.first + power * half_.points, group),
            static_cast<Eigen::Index>(half_.points)};
  }
  [[nodiscard]] Eigen::ArrayXd total(std::size_t power) const {
    Eigen::ArrayXd sum = sums(power, 0);
    for (Eigen::Index group = 1; group < all_.cols(); ++group) sum += sums(power, group);
    return sum / weight_;
  }

  Eigen::Map<const Eigen::ArrayXXd> all_;
  MapLayout::Half half_;
  double weight_ = 0;
  Eigen::ArrayXd mean_square_;
};

/// Adds one point's blocks, as Moments::statistic compares them. `parts` has a column for each randomization.
void add_blocks(Eigen::ArrayXXd parts, SampleSummary& summary) {
  const auto rows = static_cast<double>(parts.cols());
  for (std::size_t depth = summary.block_depth; depth > 0; --depth) {
    const Eigen::Index pairs = Eigen::Index{1} << (depth - 1);
    for (Eigen::Index k = 0; k < pairs; ++k) {
      summary.block_differences[depth - 1] +=
          (parts.row(2 * k) - parts.row(2 * k + 1)).square().sum() * rows * static_cast<double>(pairs);
      parts.row(k) = parts.row(2 * k) + parts.row(2 * k + 1);
    }
  }
  summary.estimator_variance += parts.row(0).square().sum() * rows / (rows - 1);
}

/// The variance as a multiple of `independent`, which is what independent groups would give at each point.
LevelVariance quasi_random_share(const GroupParts& parts, const Eigen::ArrayXd& independent, SampleSize size,
                                 const SampleGroups& groups, const VarianceParameters& p) {
  if (groups.rows < 2 || groups.blocks < 2 || !std::has_single_bit(size.points)) return {.variance = 1};
  SampleSummary pooled{.sample_variance = 1,
                       .block_depth = static_cast<std::size_t>(std::countr_zero(groups.blocks)),
                       .split_randomizations = static_cast<double>(groups.rows)};
  double count = 0;
  // An even step would keep to a few lines of a grid.
  for (Eigen::Index point = 0; point < parts.rows(); point += parts.rows() / kPointsForGain / 4 * 4 + 1) {
    if (!(independent[point] > 0)) continue;
    add_blocks(parts.row(point).reshaped(groups.blocks, groups.rows) / std::sqrt(independent[point]), pooled);
    ++count;
  }
  if (count == 0) return {.variance = 1};
  pooled.estimator_variance /= count;
  for (double& difference : pooled.block_differences) difference /= count;
  return own_variance(pooled, size, p);
}

/// `part` gives the e_g of a group.
template <class Part>
MapChange with_errors(Eigen::ArrayXd values, const Part& part, const Eigen::ArrayXd& shares, SampleSize size,
                      const SampleGroups& groups, const VarianceParameters& p) {
  GroupParts parts(values.size(), shares.size());
  Eigen::ArrayXd variances = Eigen::ArrayXd::Zero(values.size());
  for (Eigen::Index group = 0; group < shares.size(); ++group) {
    parts.col(group) = part(group);
    variances += parts.col(group).square();
  }
  variances /= std::max(1 - shares.square().sum(), kRoundOff);
  const LevelVariance share = quasi_random_share(parts, variances, size, groups, p);
  return {std::move(values), (share.variance * variances).sqrt(), share.after_doubling};
}

void allow_for_missed_events(const Eigen::ArrayXd& probabilities, const LevelSummary& level,
                             MapChange& change) {
  const Eigen::ArrayXd spread = (probabilities * (1 - probabilities)).max(0);
  if (spread.sum() > 0)
    change.errors =
        change.errors.max((kLeastShareOfUsual * change.errors.square().sum() / spread.sum() * spread).sqrt());
  // n samples say nothing of an event of probability 1 / n.
  if (!level.key.coupled) change.errors = change.errors.max(1 / level.size.count());
}

}  // namespace

Eigen::ArrayXd MapLevels::interpolate(const Eigen::ArrayXd& values, int from, int to) const {
  Eigen::ArrayXd result(declared->map_points(map, to));
  declared->interpolate_map(map, from, to, values.data(), result.data());
  return result;
}

MapTerm map_term(const MapLevels& map, const LevelSummary& level, std::span<const double> sums,
                 const VarianceParameters& p) {
  using Eigen::ArrayXd;
  const MapLayout layout(*map.declared, level.key);
  const SampleGroups groups = layout.groups(level.size);
  const HalfSums fine(sums, layout, 2 * map.map);
  const std::optional<HalfSums> coarse =
      level.key.coupled ? std::optional(HalfSums(sums, layout, 2 * map.map + 1)) : std::nullopt;
  const auto of_coarse = [&](const auto& member, auto... group) -> ArrayXd {
    if (!coarse) return ArrayXd::Zero(fine.mean.size());
    return map.interpolate(std::invoke(member, *coarse, group...), level.key.level - 1, level.key.level);
  };

  const auto part_of_mean = [&](Eigen::Index group) -> ArrayXd {
    return fine.part_of_mean(group) - of_coarse(&HalfSums::part_of_mean, group);
  };
  MapTerm term{level.size, with_errors(fine.mean - of_coarse(&HalfSums::mean), part_of_mean, fine.shares,
                                       level.size, groups, p)};
  if (map.own().is_event) {
    if (!map.declared->deterministic) allow_for_missed_events(fine.mean, level, term.mean);
    return term;
  }

  // Taken about the samples' own mean, a variance lacks the variance of that mean.
  const ArrayXd lacking = coarse ? ArrayXd::Zero(fine.mean.size()) : ArrayXd(term.mean.errors.square());
  term.fine_deviation = (fine.variance > 0).select(fine.variance + lacking, 0).sqrt();
  const ArrayXd coarse_variance = of_coarse(&HalfSums::variance);
  const ArrayXd fine_factor = (fine.variance > 0).select(0.5 / term.fine_deviation, 0);
  const ArrayXd coarse_factor = (coarse_variance > 0).select(0.5 * term.fine_deviation / coarse_variance, 0);
  const auto part_of_deviation = [&](Eigen::Index group) -> ArrayXd {
    return fine_factor * fine.part_of_variance(group) -
           coarse_factor * of_coarse(&HalfSums::part_of_variance, group);
  };
  term.deviation = with_errors(term.fine_deviation - coarse_variance.sqrt(), part_of_deviation, fine.shares,
                               level.size, groups, p);
  return term;
}

}  // namespace mlqmc::engine
