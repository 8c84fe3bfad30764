#pragma once

#include "problems/diffusion/parameters.hpp"

namespace mlqmc::inline problems {

/// What a cell lacks of a field.
struct LostScales {
  double share;           ///< Of the variance of u.
  double upscaled_share;  ///< The one that upscaling allows for, which is that of the typical lengths.
  double share_of_path;   ///< Of the domain's length, over which they stay alike.
};

/// The size of the errors that a cell at this place makes in a transformed field. In 2D and 3D they are only
/// the parts that the level means cannot show.
///
/// The arithmetic mean of the coefficient k is e^W times its harmonic mean, and that of the cells' a(t) is
/// e^(W - L) times theirs. For a lognormal, W and L are the whole and the unresolved variance, and they take
/// the place of those. L stays near W for as long as the cells are wider than some facies that matters,
/// however rare and thin that is.
ScaleErrors transform_errors(const DiffusionParameters& parameters, const Mesh& mesh, const CellPoint& place,
                             const LostScales& lost);

}  // namespace mlqmc::inline problems
