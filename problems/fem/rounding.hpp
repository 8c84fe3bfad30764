// What it does to the stiffness matrix A if its couplings a_ij change by a relative ε, and its row sums stay.
//
// The energy uᵀA u is Σ -a_ij (u_i - u_j)², and so changes by at most ε ρ of itself, where
//
//   ρ = 1 + 2 max_cells Σ_(a_ij > 0) a_ij eᵀK⁻¹e / |cell|,    e = x_i - x_j.
//
// If no coupling is positive then ρ = 1, whatever the contrasts. Flat cells with obtuse angles have a large
// ρ.
#pragma once

#include "problems/fem/cell_matrices.hpp"

namespace mlqmc::inline problems {

/// ρ for linear elements with a certain K, and else infinity.
double rounding_growth(const CellStiffness& cells);

/// Whether the round-off of a float is far below this relative tolerance.
bool floats_resolve(double tolerance);

/// Whether rounding the couplings to floats changes each energy by far less than this share.
bool rounding_is_harmless(const CellStiffness& cells, double tolerance);

}  // namespace mlqmc::inline problems
