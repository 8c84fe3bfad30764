#pragma once

#include "engine/statistics/rates.hpp"

namespace mlqmc {

/// The sum of the level means beyond the finest level.
struct Bias {
  double size = 0;
  double noise = 0;  ///< The standard error of `size`.
  double least = 0;  ///< What it is at the least, beyond doubt.
  double rate = 1;   ///< The alpha that the geometric tail assumes.

  [[nodiscard]] double root_mean_square() const { return std::hypot(size, noise); }
};

/// The slowest decay of the level means that the tail allows for.
inline constexpr double kSlowestAlpha = 0.25;
/// The number of finest levels whose means set the size of the tail.
inline constexpr std::size_t kBiasLevels = 3;

/// From the means of consecutive coupled levels, of which it needs two.
std::optional<Bias> estimate_bias(std::span<const LevelValue> means);

}  // namespace mlqmc
