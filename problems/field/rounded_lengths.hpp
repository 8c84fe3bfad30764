#pragma once

#include "problems/field/covariance.hpp"

namespace mlqmc::inline problems {

/// The field with each correlation length rounded to the nearest power of 2.
///
/// The padding's mesh, the number of frequencies, the order of the wavelets or modes and all eigenvectors
/// change in jumps with the lengths, and each jump gives a seed another field. They affect only the sampler's
/// efficiency and discretization, so they can be chosen for this field instead. A seed's field then varies
/// smoothly with a length between 2^(k - 1/2) and 2^(k + 1/2).
Matern with_rounded_lengths(const Matern& matern);

}  // namespace mlqmc::inline problems
