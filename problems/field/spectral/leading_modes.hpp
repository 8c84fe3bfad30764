#pragma once

#include "problems/field/spectral/grid.hpp"
#include "problems/linalg/panels.hpp"

namespace mlqmc::inline problems {

/// The modes that carry the most variance, and how their normals ξ follow from the quasi-random inputs z.
///
/// On a domain of a few correlation lengths, many modes of low frequency look alike. So ξ = Q z, where the
/// columns of Q are the eigenvectors of the modes' Gram matrix G_mn = a_m a_n mean(f_m f_n) on the grid, by
/// falling eigenvalue. Q is orthogonal, so the ξ stay independent standard normals, and the inputs are the
/// Karhunen–Loève coefficients of these modes' part of the field.
class LeadingModes {
 public:
  LeadingModes(const SpectralGrid& grid, std::size_t most);

  /// ξ = Q z
  void rotate(std::span<const Pack> inputs, std::span<Pack> normals) const;
  /// z += Qᵀ ξ
  void add_transpose(std::span<const Pack> normals, std::span<Pack> inputs) const;

  std::vector<Counts> modes;  ///< In the grid's order. Q has a row for each.

 private:
  /// A dense part of Q.
  struct Block {
    [[nodiscard]] Trapezoid shape() const { return {rows.size(), rows.size(), rows.size()}; }

    std::vector<Index> rows;
    std::vector<Index> columns;
    std::vector<double> panels;
  };

  std::vector<Block> blocks_;
};

}  // namespace mlqmc::inline problems
