#pragma once

#include "problems/field/spectral/grid.hpp"
#include "problems/linalg/csr_matrix.hpp"

namespace mlqmc::inline problems {

/// The modes that carry the most variance, and how their normals ξ follow from the quasi-random inputs z.
///
/// On a domain of a few correlation lengths, many modes of low frequency look alike. So ξ = Q z, where the
/// columns of Q are the eigenvectors of the modes' Gram matrix G_mn = a_m a_n mean(f_m f_n) on the grid, by
/// falling eigenvalue. Q is orthogonal, so the ξ stay independent standard normals, and the inputs are the
/// Karhunen–Loève coefficients of these modes' part of the field.
struct LeadingModes {
  LeadingModes(const SpectralGrid& grid, std::size_t most);

  std::vector<Counts> modes;  ///< In the grid's order.
  CsrMatrix rotation;         ///< Q, with a row for each of them.
};

}  // namespace mlqmc::inline problems
