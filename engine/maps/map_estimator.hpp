// The multilevel estimate of a map at the points of the finest level. The mean is the telescoping sum, and
// the variance the telescoping product:
//
//   m_l = I m_(l−1) + μ_f − I μ_c,   v_l = I v_(l−1) × v_f / I v_c,
//
// where f and c are the halves of level l's samples, and I interpolates to its points. That is the ratio
// estimator. A sum would carry the noise of a large coarse variance to a neighbour with a small one, as
// beside a river or a well, and could be negative there.
//
// The error is √(Σ_l s_l² + bias²), with the sampling errors s_l of map_term.hpp and the bias of
// map_bias.hpp. As for an output, the problem's bound b on what its levels have not resolved is added to that
// bias, wherever the values vary. An event without a bound of its own is taken for a threshold in the last
// map of values before it. Under a logistic law with that map's deviation σ, b moves the logarithm of the
// event's odds by π b / (√3 σ).
#pragma once

#include <map>
#include <memory>

#include "engine/maps/map_sums.hpp"
#include "engine/statistics/estimate.hpp"

namespace mlqmc::engine {

/// The parts of the squared error at a map's worst points.
struct WorstPoints {
  double error = 0;
  std::vector<double> variances;  ///< For each level, what more of its samples would remove.
  double squared_bias = 0;        ///< What only a finer level would remove.
};

/// Of the mean or of the standard deviation. It is empty if the map has none.
struct MapStatistic {
  std::vector<double> values;
  std::vector<double> errors;
  /// The points with the largest sampling error, and with the largest whole error. But for an event they
  /// leave out the last 1%, since a function may be singular at some points, such as a well's.
  WorstPoints by_sampling;
  WorstPoints in_all;
  std::vector<double> after_doubling;  ///< For each level, the share of its variance that would be left.
};

struct MapEstimate {
  MapStatistic mean;
  MapStatistic deviation;
};

struct MapTerm;

/// It keeps each level's terms for as long as the level keeps its size.
class MapEstimator {
 public:
  explicit MapEstimator(const Declarations& declared) : declared_(&declared) {}

  /// One for each declared map, or none if no map is wanted. `sums` are those of each level, and `assumed`
  /// has one for each map.
  std::vector<MapEstimate> estimate(std::span<const LevelSummary> levels,
                                    std::span<const std::span<const double>> sums,
                                    std::span<const Assumptions> assumed);
  void forget() { terms_.clear(); }

 private:
  const Declarations* declared_;
  std::map<std::pair<std::size_t, LevelKey>, std::shared_ptr<const MapTerm>> terms_;
};

}  // namespace mlqmc::engine
