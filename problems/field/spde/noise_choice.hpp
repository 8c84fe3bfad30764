#pragma once

#include "problems/field/field_method.hpp"
#include "problems/field/spde/haar_layout.hpp"
#include "problems/field/spde/white_noise.hpp"

namespace mlqmc {

/// How one level samples its noise. Every choice gives the fields the same distribution.
struct NoiseChoice {
  enum class Kind : std::uint8_t { kTotalDegree, kTotalDegreeNonstandard, kRanked, kModal };
  Kind kind;
  int haar_level;
  bool cellwise = false;  ///< Whether it can do without a supermesh.
};

/// The finest Haar level whose grid is of a size that memory holds.
inline int max_haar_level(int dimension) { return 22 / dimension - 1; }

/// From sizes alone. `modal` says that only the covariance will be used, for a Karhunen–Loève expansion.
NoiseChoice choose_noise(const NoiseOptions& options, int dimension, LevelKey key, const MeshSize& fine,
                         int degree, bool modal);

std::unique_ptr<WhiteNoise> make_noise(const NoiseChoice& choice, const EmbeddedSpace& fine,
                                       const EmbeddedSpace* coarse, const Matern& matern);

}  // namespace mlqmc
