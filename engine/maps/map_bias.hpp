// The bias of a map at each point. If the changes d_l of a statistic fall by the factor q = 2^α from level to
// level, those beyond the finest level L add up to d_L / (q − 1). As in Giles, Acta Numerica 24 (2015),
// section 3.1, the level before guards against a d_L that is small by chance:
//
//   bias = max(|d_L|, |d_(L−1)| / 2q) / (q − 1).
//
// α is fitted to the mean squares of the last two changes over the whole map. A change counts only at the
// points of its coarse half, since elsewhere it includes an error of interpolation that its own level has
// removed.
//
// Among many points, some changes are large by their noise s alone. So d² is replaced by its posterior mean
// under a normal prior whose variance is a multiple of s², which is fitted to the whole map too.
#pragma once

#include "engine/maps/map_term.hpp"

namespace mlqmc::engine {

struct LevelChange {
  const MapChange* change;
  int level = 0;
  double halvings = 1;  ///< Of the resolution, since the level below.
};

/// At the points of the finest level.
struct MapBias {
  Eigen::ArrayXd whole;
  Eigen::ArrayXd clear;  ///< What of it is beyond the noise, and so would stay with further samples.
  Eigen::Array<bool, Eigen::Dynamic, 1> is_from_finest;  ///< Else it is from the level before.
};

/// From the changes of the last coupled level, or of the last two.
MapBias map_bias(const MapLevels& map, std::span<const LevelChange> changes);

}  // namespace mlqmc::engine
