#pragma once

#include "geometry/hierarchy/hierarchy.hpp"
#include "mlqmc/problem.hpp"
#include "problems/fem/function_space.hpp"
#include "problems/field/spde/haar_layout.hpp"
#include "problems/field/spde/white_noise.hpp"

namespace mlqmc {

enum class NoiseBasis : std::uint8_t { kAuto, kHaar, kHaarNonstandard, kModal };

struct NoiseOptions {
  NoiseBasis basis = NoiseBasis::kAuto;
  std::vector<int>
      haar_levels;  ///< By mesh level; the last serves all finer ones. Empty to have them chosen.
};

/// How one level samples its noise. Every choice gives the fields the same distribution.
struct NoiseChoice {
  enum class Kind : std::uint8_t { kTotalDegree, kTotalDegreeNonstandard, kRanked, kModal };
  Kind kind;
  int haar_level;
  bool cellwise = false;  ///< Whether it can do without a supermesh.
};

/// The finest Haar level whose grid is of a size that memory holds.
inline int max_haar_level(int dimension) { return 22 / dimension - 1; }

/// From sizes alone. `field_size` counts the values of the fine and the coarse field.
NoiseChoice choose_noise(const NoiseOptions& options, int dimension, LevelKey key, const MeshSize& fine,
                         int degree, double field_size);

std::unique_ptr<WhiteNoise> make_noise(const NoiseChoice& choice, const EmbeddedSpace& fine,
                                       const EmbeddedSpace* coarse, const Matern& matern);

}  // namespace mlqmc
