// One V-cycle of multigrid approximates x = A⁻¹ b by
//
//   x = (D + L)⁻¹ b                  forward Gauss–Seidel, from x = 0
//   x += P v_cycle(Pᵀ (b - A x))     on the next grid, whose matrix is Pᵀ A P; Cholesky on the last
//   x += (D + Lᵀ)⁻¹ (b - A x)        backward Gauss–Seidel
//
// which is symmetric and positive definite, as conjugate gradients need.
#pragma once

#include "problems/linalg/amg.hpp"
#include "problems/linalg/gauss_seidel.hpp"

namespace mlqmc::inline problems {

/// The scratch space of one V-cycle at a time, which approximates A⁻¹ up to a factor. It runs in the type T,
/// and takes a sample's matrix in the type U, as the Amg's Precision says.
template <class T, class U>
class VCycle {
 public:
  /// The Amg must outlive it.
  explicit VCycle(const Amg& amg);

  /// Takes each lane's own matrix. Returns the lanes where it is not positive definite.
  LaneMask set_values(std::span<const PackFor<U>> values);
  /// In single precision the matrix must be here, where its row sums are then overwritten. The factor is 1.
  [[nodiscard]] std::span<PackFor<T>> values() { return grids_.front().sweep_values; }

  [[nodiscard]] std::span<PackFor<T>> input() { return grids_.front().b; }
  [[nodiscard]] std::span<PackFor<T>> output() { return std::span(grids_.front().x).first(input().size()); }
  /// A vector that is free between cycles.
  [[nodiscard]] std::span<PackFor<T>> scratch() { return grids_.front().r; }

  void apply() { apply(input(), output()); }
  /// The same for the caller's own vectors.
  void apply(std::span<const PackFor<T>> b, std::span<PackFor<T>> x) { v_cycle(0, b.data(), x); }

 private:
  struct Vectors {
    std::vector<PackFor<T>> b;
    std::vector<PackFor<T>> x;  ///< With the last 0 that a MidpointTransfer needs.
    std::vector<PackFor<T>> r;
    std::vector<PackFor<T>> sweep_values;
    std::vector<Pack> coarser_values;  ///< Empty in single precision.
  };

  [[nodiscard]] TriangleView<T> matrix(std::size_t depth) const;
  void v_cycle(std::size_t depth, const PackFor<T>* b, std::span<PackFor<T>> x);
  void solve_coarsest();

  const Amg* amg_;
  std::vector<Vectors> grids_;  ///< One more than the Amg's, for the coarsest.
  Pack scale_;
  std::vector<Pack> diagonal_;  ///< Of the grid being set, unless that is in single precision.
  std::vector<Pack> coarsest_values_;
  Cholesky::LaneFactors coarsest_factors_;
  std::vector<Pack> coarsest_x_;
};

}  // namespace mlqmc::inline problems
