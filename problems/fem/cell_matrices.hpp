// Rows of the matrices of one cell.
#pragma once

#include "problems/fem/function_space.hpp"

namespace mlqmc {

/// A linear map of space, by rows.
using LinearMap = std::array<Point, 3>;

/// ∫ φ_i φ_j, for one i.
CellVector mass_row(const FunctionSpace& space, std::size_t cell, std::size_t i);

/// ∫ a ∇φ_i · ∇φ_j for one i, with a at the points of the element's data rule; none means 1. With a map, that
/// is applied to the cell first. Entries that are zero up to round-off, as at right angles, are 0.
CellVector stiffness_row(const FunctionSpace& space, std::size_t cell, std::size_t i,
                         std::span<const double> a = {}, const LinearMap* map = nullptr);

/// The term of one point of the data rule in that sum.
CellVector stiffness_term(const FunctionSpace& space, std::size_t cell, std::size_t i, std::size_t point);

}  // namespace mlqmc
