#pragma once

#include "problems/field/field_method.hpp"
#include "problems/field/spde/haar_layout.hpp"
#include "problems/field/spde/white_noise.hpp"

namespace mlqmc::inline problems {

/// How one level samples its noise. Every choice gives the fields the same distribution.
struct NoiseChoice {
  enum class Kind : std::uint8_t { kTotalDegree, kTotalDegreeNonstandard, kRanked, kModal };
  Kind kind;
  int haar_level;
  bool cellwise = false;  ///< Whether to use CellwiseNoise, which needs no supermesh.
};

/// A Haar mesh of 2²² cells already takes hundreds of megabytes for each batch.
inline constexpr int kMostHaarCellsLog2 = 22;

/// The finest Haar level whose mesh of 2^(d (level + 1)) cells has at most 2^kMostHaarCellsLog2.
inline int max_haar_level(int dimension) { return kMostHaarCellsLog2 / dimension - 1; }

/// Chooses from the sizes alone, without building a mesh. `modal` says that only the covariance will be
/// used, for a Karhunen–Loève expansion.
NoiseChoice choose_noise(const NoiseOptions& options, int dimension, LevelKey key, const MeshSize& fine,
                         int degree, bool modal);

std::unique_ptr<WhiteNoise> make_noise(const NoiseChoice& choice, const EmbeddedSpace& fine,
                                       const EmbeddedSpace* coarse, const Matern& matern);

}  // namespace mlqmc::inline problems
