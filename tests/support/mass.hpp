#pragma once

#include "problems/fem/assembly.hpp"
#include "problems/fem/cell_matrices.hpp"

namespace mlqmc {

inline CsrMatrix mass_matrix(const FunctionSpace& space) {
  return assemble(space, identity_order(space.size()),
                  [&](Index cell, std::size_t i) { return mass_row(space, cell, i); });
}

/// ∫ φ_i
inline std::vector<double> basis_integrals(const FunctionSpace& space) {
  return load_vector(space, std::vector<double>(QuadraturePoints(space).size(), 1));
}

}  // namespace mlqmc
