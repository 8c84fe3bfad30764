// What one level says of one map. Each half has, at its own points,
//
//   μ = Σ w y / Σ w   and   v = Σ w y² / Σ w − μ².
//
// With I for the interpolation to the fine points, the level's terms are μ_f − I μ_c and v_f / I v_c. By the
// delta method, the error of each is a sum of parts e_g, one from each group of samples. If the groups have
// the shares p_g and are independent, its variance is
//
//   Σ e_g² / (1 − Σ p_g²).
//
// The blocks of a quasi-random sequence do better than independent ones. level_variance.hpp says by how much,
// which is found once for the whole map, since a single point has too few groups to show it.
#pragma once

#include <Eigen/Core>

#include "engine/maps/map_sums.hpp"
#include "engine/statistics/level_variance.hpp"

namespace mlqmc::engine {

/// One map of a problem, between its levels.
struct MapLevels {
  const Declarations* declared;
  std::size_t map;

  [[nodiscard]] const Map& own() const { return declared->maps[map]; }
  [[nodiscard]] Eigen::ArrayXd interpolate(const Eigen::ArrayXd& values, int from, int to) const;
};

/// How a level changes a statistic at its points.
struct MapChange {
  Eigen::ArrayXd values;
  Eigen::ArrayXd errors;        ///< From sampling.
  double after_doubling = 0.5;  ///< The share of their squares that twice the points would leave.
};

struct MapTerm {
  SampleSize size;
  MapChange mean;
  /// The rest is empty for an event.
  MapChange deviation;            ///< √v_f − √(I v_c)
  Eigen::ArrayXd fine_deviation;  ///< √v_f
};

MapTerm map_term(const MapLevels& map, const LevelSummary& level, std::span<const double> sums,
                 const VarianceParameters& p);

}  // namespace mlqmc::engine
