#pragma once

#include "problems/fem/fitting/interfaces.hpp"

namespace mlqmc::inline problems {

/// Whether an interface crosses a simplex, and is too curved there to be taken for a plane: its φ departs
/// from the linear interpolant by more than `most_share` of its change. A closed surface that lies between
/// the corners, however small, is found by bisection wherever interval arithmetic cannot rule it out.
bool is_too_curved(const Interface& interface, const Simplex& simplex, double most_share);

}  // namespace mlqmc::inline problems
