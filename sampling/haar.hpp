#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "sampling/pack.hpp"

namespace mlqmc::inline sampling {

enum class HaarKind : std::uint8_t {
  kStandard,     ///< Products of one-dimensional wavelets of any levels.
  kNonstandard,  ///< Functions with square supports.
};

/// A basis function along one axis: 1 on `width` cells from `first`, or, if it oscillates, 1 on the
/// first half of them and -1 on the second.
struct HaarFactor {
  std::size_t first = 0;
  std::size_t width = 1;
  bool oscillates = false;
};

/// An orthonormal Haar basis of the functions that are constant on each cell of a grid with 2^(level + 1)
/// cells per side (Croci, Giles and Farrell, SIAM J. Sci. Comput. 43 (2021), §3). On [0, 1) it has the
/// constant, which is level -1, and for 0 ≤ l ≤ level and 0 ≤ n < 2^l the wavelets
///
///     H_ln(x) = 2^(l/2) Ψ(2^l x - n),   where Ψ is 1 on [0, 1/2) and -1 on [1/2, 1).
///
/// In more dimensions the standard basis has all their products; Remark 3.1 mentions the non-standard one.
///
/// Cells are numbered with the first axis fastest. The transform is in place, so coefficients are numbered
/// like cells: along an axis the constant sits at 0 and a wavelet at the start of its negative half.
class HaarBasis {
 public:
  HaarBasis(int dimension, int level, HaarKind kind);

  [[nodiscard]] int dimension() const { return dimension_; }
  [[nodiscard]] std::size_t cells_per_side() const { return side_; }
  [[nodiscard]] std::size_t size() const { return size_; }

  /// A basis function, as a product of one factor for each axis.
  [[nodiscard]] std::array<HaarFactor, 3> factors(std::size_t coefficient) const;

  /// The inverse Haar transform: turns the coefficients z into √|cell| Σ z_ln H_ln on each cell. This is the
  /// sum of eq. (25), in linear time for both kinds of basis. The map is orthogonal, so it takes independent
  /// standard normals to independent standard normals.
  void synthesize(std::span<Pack> values) const;
  /// The Haar transform, which is the inverse and the transpose of that.
  void analyze(std::span<Pack> values) const;

  /// The coefficients that take quasi-random numbers, most important first: the first sum of eq. (23). They
  /// are those of total degree Σ max(l_i, 0) ≤ level, in order of degree, but at most kMaxSobolDimensions.
  /// The paper writes the degree as ‖l‖₁; we count l_i = -1 as 0. The non-standard basis takes as many,
  /// coarsest first.
  [[nodiscard]] std::vector<std::uint32_t> total_degree_order() const;

 private:
  [[nodiscard]] std::array<std::size_t, 3> coordinates(std::size_t index) const;
  /// Turns pairs that lie `half` cells apart along an axis into their sums and differences. It is symmetric.
  void combine_pairs(std::span<Pack> values, std::size_t half, int axis) const;

  int dimension_;
  int level_;
  HaarKind kind_;
  std::size_t side_;
  std::size_t size_;
};

}  // namespace mlqmc::inline sampling
