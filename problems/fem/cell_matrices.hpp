// Rows of the matrices of one cell.
#pragma once

#include "problems/fem/function_space.hpp"
#include "problems/fem/tensor.hpp"

namespace mlqmc {

/// A symmetric positive definite tensor K in each cell, which multiplies the coefficient. Empty for K = I.
using CellTensors = std::span<const LinearMap>;

/// ∫ φ_i φ_j, for one i.
CellVector mass_row(const FunctionSpace& space, std::size_t cell, std::size_t i);

/// ∫ a K ∇φ_i · ∇φ_j for one i, with a at the points of the element's data rule; none means 1. Entries that
/// are zero up to round-off, as at right angles, are 0.
CellVector stiffness_row(const FunctionSpace& space, std::size_t cell, std::size_t i,
                         std::span<const double> a, CellTensors tensors);

/// The term of one point of the data rule in that sum, for a = 1.
CellVector stiffness_term(const FunctionSpace& space, std::size_t cell, std::size_t i, std::size_t point,
                          CellTensors tensors);

/// ∫ ∇φ_i · ∇φ_j for one i, on the image of the cell under a map; null is the identity.
CellVector mapped_stiffness_row(const FunctionSpace& space, std::size_t cell, std::size_t i,
                                const LinearMap* map);

}  // namespace mlqmc
