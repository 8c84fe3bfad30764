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

/// The same rows and terms for all cells. Linear elements have their matrices worked out once, since assembly
/// by rows visits each cell from each of its corners.
class CellStiffness {
 public:
  /// Both must outlive it.
  explicit CellStiffness(const FunctionSpace& space, CellTensors tensors = {});

  [[nodiscard]] const FunctionSpace& space() const { return *space_; }
  [[nodiscard]] CellVector row(std::size_t cell, std::size_t i, std::span<const double> a) const {
    return couplings_.empty() ? stiffness_row(*space_, cell, i, a, tensors_)
                              : linear_row(cell, i, a.empty() ? 1 : a[0]);
  }
  [[nodiscard]] CellVector term(std::size_t cell, std::size_t i, std::size_t point) const {
    return couplings_.empty() ? stiffness_term(*space_, cell, i, point, tensors_) : linear_row(cell, i, 1);
  }

 private:
  /// A row adds up to 0.
  [[nodiscard]] CellVector linear_row(std::size_t cell, std::size_t i, double a) const {
    const double* own = &couplings_[cell * pairs_];
    CellVector row;
    double sum = 0;
    for (std::size_t j = 0; j < i; ++j) sum += row[j] = a * own[i * (i - 1) / 2 + j];
    for (std::size_t j = i + 1; j < corners_; ++j) sum += row[j] = a * own[j * (j - 1) / 2 + i];
    row[i] = -sum;
    return row;
  }

  const FunctionSpace* space_;
  CellTensors tensors_;
  std::size_t corners_;
  std::size_t pairs_;
  std::vector<double> couplings_;  ///< For degree 1, the entries below each cell's diagonal, row by row.
};

/// ∫ ∇λ_k over a cell, for each corner k.
std::array<Point, 4> gradient_integrals(const Mesh& mesh, std::size_t cell);

/// ∫ ∇φ_i · ∇φ_j for one i, on the image of the cell under a map; null is the identity.
CellVector mapped_stiffness_row(const FunctionSpace& space, std::size_t cell, std::size_t i,
                                const LinearMap* map);

}  // namespace mlqmc
