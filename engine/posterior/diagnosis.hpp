// The signs that a level cannot be conditioned on the measurements, and the words for them.
#pragma once

#include <stdexcept>

#include "engine/layers/weighting.hpp"
#include "engine/statistics/level_summary.hpp"

namespace mlqmc::engine {

/// A finer level may do better.
struct DegenerateLevel : std::runtime_error {
  DegenerateLevel(int own_level, const std::string& message, double own_misfit = kUnknown)
      : runtime_error(message), level(own_level), misfit(own_misfit) {}

  int level;
  double misfit;  ///< χ², if that is the cause.
};

/// Whether a degenerate level is one of the first two, or lies below level 0.
inline bool is_coarse_enough_to_drop(int level, int first_level) {
  return level < first_level + 2 || level < 0;
}

/// The probability of a χ² at least as large.
double p_value(const LevelFit& fit);
/// Whether the model cannot have given the measurements.
bool is_impossible(const LevelFit& fit);

DegenerateLevel impossible_measurements(const Conditioning& conditioning, int level, const LevelFit& fit);
/// `odds` are those of the second mode.
DegenerateLevel second_mode(const Conditioning& conditioning, int level, const LevelFit& fit, double odds);

/// Throws DegenerateLevel if the weights have collapsed, or too many roots have failed.
void require_sound_weights(const Conditioning& conditioning, const LevelSummary& level);

/// What is doubtful, but did not end the run. `first_level` is the one at which it began.
std::vector<std::string> fit_warnings(const Conditioning& conditioning, std::span<const LevelSummary> levels,
                                      int first_level);

}  // namespace mlqmc::engine
