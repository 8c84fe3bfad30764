// Algebraic multigrid by smoothed aggregation. One V-cycle approximates x = A⁻¹ b by
//
//   x = (D + L)⁻¹ b                  forward Gauss–Seidel, from x = 0
//   x += P v_cycle(Pᵀ (b - A x))     on the next grid, whose matrix is Pᵀ A P; Cholesky on the last
//   x += (D + Lᵀ)⁻¹ (b - A x)        backward Gauss–Seidel
//
// which is symmetric and positive definite, as conjugate gradients need. The caller may give the first P,
// such as the interpolations between nested grids.
#pragma once

#include <optional>
#include <variant>

#include "problems/linalg/aggregation.hpp"
#include "problems/linalg/cholesky.hpp"
#include "problems/linalg/galerkin.hpp"
#include "problems/linalg/gauss_seidel.hpp"
#include "problems/linalg/sweep_order.hpp"

namespace mlqmc::inline problems {

struct AmgParameters {
  AggregationParameters aggregation;
  /// A grid with at most this many rows is solved by Cholesky, which then costs less than further grids.
  std::size_t coarsest_size = 120;
  /// A grid of per-lane matrices is relaxed by lines if their mean length is at least this. Aggregates
  /// cannot follow a sample's own strong couplings, but a line is solved exactly whatever its values.
  double least_line_length = 1.5;
  /// The V-cycle runs in single precision, which moves half the bytes, unless the condition number of D⁻¹A
  /// exceeds this. Rounding a smooth vector to a relative ε changes its energy by ε² times that number.
  double single_precision_condition = 1e10;
};

/// The prolongations are built once, from the reference matrix. A sample's own matrix only changes the values
/// of Pᵀ A P.
class Amg {
 public:
  template <class T>
  struct Transfers {
    AdjacencyList<EntryOf<T>> prolongation;
    AdjacencyList<EntryOf<T>> restriction;
  };

  struct Grid {
    LowerTriangle matrix;
    SweepRanges ranges;
    std::vector<std::uint8_t> continues_line;
    std::variant<Transfers<float>, Transfers<double>> transfers;
    std::vector<float> sweep_values;  ///< If shared.
    GalerkinMap coarser_values;       ///< If per lane.
  };

  /// The first prolongations may be `given`, finest first. The rows of each are the columns of the one
  /// before.
  Amg(const CsrMatrix& reference, Values values, const AmgParameters& parameters,
      std::span<const Prolongation> given = {});

  /// The rows of the reference matrix, in the order of the finest grid.
  [[nodiscard]] std::span<const Index> order() const { return order_; }
  [[nodiscard]] const Grid& finest() const { return grids_.front(); }
  [[nodiscard]] bool single_precision() const { return single_precision_; }

  /// The scratch space of one V-cycle at a time, which approximates A⁻¹ up to a factor. T is float if
  /// `single_precision()`, and else double.
  template <class T>
  class VCycle {
   public:
    explicit VCycle(const Amg& amg);

    /// Takes each lane's own matrix. Returns the lanes where it is not positive definite.
    LaneMask set_values(std::span<const Pack> values);

    [[nodiscard]] std::span<PackFor<T>> input() { return grids_.front().b; }
    [[nodiscard]] std::span<PackFor<T>> output() { return grids_.front().x; }
    void apply() { v_cycle(0); }

   private:
    struct Vectors {
      std::vector<PackFor<T>> b;
      std::vector<PackFor<T>> x;
      std::vector<PackFor<T>> r;
      std::vector<PackFor<T>> sweep_values;
      std::vector<Pack> coarser_values;
    };

    void v_cycle(std::size_t depth);
    void solve_coarsest();

    const Amg* amg_;
    std::vector<Vectors> grids_;  ///< One more than the Amg's, for the coarsest.
    Pack scale_;
    std::vector<Pack> diagonal_;  ///< Of the grid being set.
    Cholesky::LaneFactors coarsest_factors_;
    std::vector<Pack> coarsest_x_;
  };

 private:
  [[nodiscard]] const AdjacencyList<Index>& pattern_below(std::size_t depth) const;
  void set_transfers(std::size_t depth, CsrMatrix prolongation);

  Values values_;
  bool single_precision_ = true;
  double scale_;  ///< Brings the reference matrix into the range of floats.
  std::vector<Index> order_;
  std::vector<Grid> grids_;
  std::optional<Cholesky> coarsest_;
};

}  // namespace mlqmc::inline problems
