// Algebraic multigrid by smoothed aggregation. One V-cycle approximates x = A⁻¹ b by
//
//   x = (D + L)⁻¹ b                  forward Gauss–Seidel, from x = 0
//   x += P v_cycle(Pᵀ (b - A x))     on the next grid, whose matrix is Pᵀ A P; Cholesky on the last
//   x += (D + Lᵀ)⁻¹ (b - A x)        backward Gauss–Seidel
//
// which is symmetric and positive definite, as conjugate gradients need.
#pragma once

#include <optional>

#include "problems/linalg/aggregation.hpp"
#include "problems/linalg/cholesky.hpp"
#include "problems/linalg/gauss_seidel.hpp"
#include "problems/linalg/sweep_order.hpp"

namespace mlqmc {

struct AmgParameters {
  AggregationParameters aggregation;
  /// A grid with at most this many rows is solved by Cholesky, which then costs less than further grids.
  std::size_t coarsest_size = 120;
};

/// The prolongations are built once, from the reference matrix. A sample's own matrix only changes the values
/// of Pᵀ A P.
class Amg {
 public:
  struct Grid {
    LowerTriangle matrix;
    SweepRanges ranges;
    std::vector<float> sweep_values;  ///< If shared.
    FloatCsrMatrix prolongation;
    FloatCsrMatrix restriction;
    CsrMatrix coarser_values;  ///< If per lane: from this grid's slots to the next one's.
  };

  Amg(const CsrMatrix& reference, Values values, const AmgParameters& parameters = {});

  /// The rows of the reference matrix, in the order of the finest grid.
  [[nodiscard]] std::span<const Index> order() const { return order_; }
  [[nodiscard]] const Grid& finest() const { return grids_.front(); }

  /// One cycle with Gauss–Seidel forward before and backward after each coarse correction: a symmetric
  /// approximation of A⁻¹ up to a factor. It runs in single precision, so it moves half the bytes.
  class VCycle {
   public:
    explicit VCycle(const Amg& amg);

    /// Takes each lane's own matrix. Returns the lanes where it is not positive definite.
    std::bitset<kLanes> set_values(std::span<const Pack> values);

    [[nodiscard]] std::span<FloatPack> input() { return grids_.front().b; }
    [[nodiscard]] std::span<const FloatPack> output() const { return grids_.front().x; }
    void apply() { v_cycle(0); }

   private:
    struct Vectors {
      std::vector<FloatPack> b;
      std::vector<FloatPack> x;
      std::vector<FloatPack> r;
      std::vector<FloatPack> sweep_values;
      std::vector<Pack> coarser_values;
    };

    void v_cycle(std::size_t depth);
    void solve_coarsest();

    const Amg* amg_;
    std::vector<Vectors> grids_;  ///< One more than the Amg's, for the coarsest.
    Pack scale_;
    Cholesky::LaneFactors coarsest_factors_;
    std::vector<Pack> coarsest_x_;
  };

 private:
  Values values_;
  double scale_;  ///< Brings the reference matrix into the range of floats.
  std::vector<Index> order_;
  std::vector<Grid> grids_;
  std::optional<Cholesky> coarsest_;
};

}  // namespace mlqmc
