#include "engine/maps/map_bias.hpp"

namespace mlqmc::engine {
namespace {

struct MapBiasParameters {
  /// α lies between these, since one fit must serve every point. It is 1 unless both changes stand out.
  double slowest_alpha = 0.5;
  double fastest_alpha = 1.5;
  /// The prior's variance is at least this multiple of s².
  double least_signal = 0.25;
  /// What exceeds so many standard errors counts whatever the prior says,
  double outlier = 4;
  /// and is clear of the noise. So many suffice for that if the changes stand out on the whole map.
  double clear = 2;
};
constexpr MapBiasParameters kMapBias;

/// The mean square of a change without its noise, at the points of a coarser level; 0 unless that stands out.
double signal_of(const MapLevels& map, const LevelChange& own, int at_level) {
  Eigen::ArrayXd values = own.change->values;
  Eigen::ArrayXd errors = own.change->errors;
  for (int level = own.level; level > at_level; --level) {
    values = map.interpolate(values, level, level - 1);
    errors = map.interpolate(errors, level, level - 1);
  }
  const double noise = errors.square().mean();
  const double signal = values.square().mean() - noise;
  return signal > noise ? signal : 0;
}

/// Both changes are taken at the same points, since finer ones would meet features that the others miss.
double fitted_alpha(const MapLevels& map, std::span<const LevelChange> changes) {
  if (changes.size() < 2) return 1;
  const double before = signal_of(map, changes[0], changes[0].level - 1);
  const double last = signal_of(map, changes[1], changes[0].level - 1);
  if (before == 0 || last == 0) return 1;
  return std::clamp(std::log2(before / last) / (2 * changes[1].halvings), kMapBias.slowest_alpha,
                    kMapBias.fastest_alpha);
}

/// The sizes of one level's changes, at the points of the finest level.
struct ChangeSizes {
  Eigen::ArrayXd whole;
  Eigen::ArrayXd clear;
};

ChangeSizes sizes_of(const MapLevels& map, const LevelChange& own, int finest) {
  const Eigen::ArrayXd d = map.interpolate(own.change->values, own.level, own.level - 1).abs();
  const Eigen::ArrayXd s = map.interpolate(own.change->errors, own.level, own.level - 1);
  const double noise = s.square().mean();
  const double signal = std::max(d.square().mean() - noise, kMapBias.least_signal * noise);
  const double kept = noise > 0 ? signal / (signal + noise) : 1;
  ChangeSizes sizes{((kept * d).square() + kept * s.square()).sqrt().max(d - kMapBias.outlier * s)};
  sizes.clear = (d - (signal > noise ? kMapBias.clear : kMapBias.outlier) * s).max(0).min(sizes.whole);
  for (int level = own.level; level <= finest; ++level) {
    sizes.whole = map.interpolate(sizes.whole, level - 1, level);
    sizes.clear = map.interpolate(sizes.clear, level - 1, level);
  }
  return sizes;
}

}  // namespace

MapBias map_bias(const MapLevels& map, std::span<const LevelChange> changes) {
  const LevelChange& finest = changes.back();
  const ChangeSizes last = sizes_of(map, finest, finest.level);
  const ChangeSizes before = changes.size() > 1 ? sizes_of(map, changes.front(), finest.level)
                                                : ChangeSizes{0 * last.whole, 0 * last.whole};
  const double fall = std::exp2(fitted_alpha(map, changes) * finest.halvings);
  return {last.whole.max(before.whole / (2 * fall)) / (fall - 1),
          last.clear.max(before.clear / (2 * fall)) / (fall - 1), last.whole >= before.whole / (2 * fall)};
}

}  // namespace mlqmc::engine
