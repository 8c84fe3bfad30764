#pragma once

#include "engine/layers/weighting.hpp"
#include "engine/posterior/defensive_mixture.hpp"

namespace mlqmc::engine {

/// Each half of a level has its own mode and map. They share the places and the rank, and the coarse mode is
/// sought from the fine one, so that the halves of a sample stay close.
struct LevelMaps {
  /// Throws DegenerateLevel if the level cannot be conditioned on the measurements. The result depends on
  /// nothing but the level.
  LevelMaps(LevelFunction& function, LevelKey key, const MeasuredOutputs& measured,
            const Conditioning& conditioning);
  LevelMaps(const LevelMaps&) = delete;
  LevelMaps& operator=(const LevelMaps&) = delete;

  std::vector<std::size_t> places;
  std::vector<RtoMap> halves;  ///< The fine one first.
  LevelFit fit;                ///< Of the fine half.
};

}  // namespace mlqmc::engine
