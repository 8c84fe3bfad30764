// What the engine knows of the layers that give their samples weights.
#pragma once

#include <map>

#include "engine/distribution/tail.hpp"
#include "mlqmc/declarations.hpp"

namespace mlqmc::engine {

/// How well one level can give the measured values.
struct LevelFit {
  /// |ξ|² + |r|² at the mode. If the model is right, it is about χ² with a degree of freedom for each
  /// measurement.
  double chi_squared = 0;
  /// For each measurement, how far the others would predict it to lie from its value, in standard deviations.
  std::vector<double> residuals;
  /// Of each measured output and then each named input, before conditioning. Empty on a coupled level.
  std::vector<double> prior_means;
  std::vector<double> prior_deviations;
  /// Unless it is 0, the run mixes in samples of the prior, and this level needs so many in all.
  double mixture_samples = 0;
};

/// What a run with measurements is conditional on. The numbers are places among the outputs.
struct Conditioning {
  std::vector<Measurement> measurements;
  std::vector<std::size_t> measured;  ///< One for each measurement.
  std::size_t failed = 0;             ///< It is 1 for a sample whose root was not found, and else 0.
  std::size_t weight = 0;
  std::map<LevelKey, LevelFit> fits;  ///< It grows as levels are prepared.
};

/// The share of its samples that a run with rare events leaves where they are. It bounds their weights.
inline constexpr double kDefensiveShare = 0.25;

/// How a run samples its rare events.
struct ImportanceSampling {
  struct OfLevel {
    std::vector<Tail> reached;  ///< The tails that a search has found the way to.
    double fewest_samples = 0;  ///< Fewer would not show their variance.
  };

  std::vector<Tail> tails;
  std::map<LevelKey, OfLevel> levels;  ///< It grows as levels are prepared.

  [[nodiscard]] bool reaches(const Tail& tail, LevelKey key) const {
    return levels.contains(key) && std::ranges::count(levels.at(key).reached, tail) > 0;
  }
  [[nodiscard]] double fewest_samples(LevelKey key) const {
    return levels.contains(key) ? levels.at(key).fewest_samples : 0;
  }
};

struct Weighting {
  /// So many of the last outputs are hidden. Unless that is 0, the very last is each half's weight.
  std::size_t hidden_outputs = 0;
  /// Where the values of the named inputs begin among those. A weighted sample is not taken at its raw
  /// inputs.
  std::size_t first_input = 0;
  std::shared_ptr<const Conditioning> conditioning;      ///< Null without measurements.
  std::shared_ptr<const ImportanceSampling> importance;  ///< Null without rare events.

  [[nodiscard]] bool has_weights() const { return hidden_outputs > 0; }
};

}  // namespace mlqmc::engine
