#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "sampling/pack.hpp"

namespace mlqmc {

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

/// An orthonormal Haar basis of the functions that are constant on each cell of a grid with
/// 2^(level + 1) cells per side. Level -1 is the constant alone.
///
/// Cells are numbered with the first axis fastest. The transform is in place, so coefficients are numbered
/// like cells: along an axis the constant sits at 0 and a wavelet at the start of its negative half.
class HaarBasis {
 public:
  HaarBasis(int dimension, int level, HaarKind kind);

  [[nodiscard]] int dimension() const { return dimension_; }
  [[nodiscard]] std::size_t cells_per_side() const { return side_; }
  [[nodiscard]] std::size_t size() const { return size_; }

  [[nodiscard]] std::array<HaarFactor, 3> factors(std::size_t coefficient) const;

  /// Turns coefficients into cell values in linear time. The map is orthogonal, so independent standard
  /// normals stay so.
  void synthesize(std::span<Pack> values) const;

  /// The coefficients that take quasi-random numbers, most important first; the rest are pseudo-random.
  /// They are those of total degree Σ max(l_i, 0) ≤ level, by degree, and no more than Sobol' points have
  /// dimensions. The non-standard basis takes as many, coarsest first.
  [[nodiscard]] std::vector<std::uint32_t> total_degree_order() const;

 private:
  [[nodiscard]] std::array<std::size_t, 3> coordinates(std::size_t index) const;

  int dimension_;
  int level_;
  HaarKind kind_;
  std::size_t side_;
  std::size_t size_;
};

}  // namespace mlqmc
