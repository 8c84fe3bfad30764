// The grids of algebraic multigrid by smoothed aggregation. The caller may give the first prolongations P
// instead, as the interpolations between nested meshes.
#pragma once

#include <optional>
#include <tuple>

#include "problems/linalg/aggregation.hpp"
#include "problems/linalg/cholesky.hpp"
#include "problems/linalg/galerkin.hpp"
#include "problems/linalg/sweep_order.hpp"

namespace mlqmc::inline problems {

/// Which parts of a solve run in single precision, which moves half the bytes.
enum class Precision : std::uint8_t {
  kSingle,  ///< The matrix, the V-cycle and conjugate gradients.
  kMixed,   ///< The V-cycle alone.
  kDouble
};

struct AmgParameters {
  AggregationParameters aggregation;
  bool may_round = false;  ///< As in SolverOptions.
  /// A grid with at most this many rows is solved by Cholesky, which then costs less than further grids.
  std::size_t coarsest_size = 120;
  /// A grid of per-lane matrices is relaxed by lines if their mean length is at least this. Aggregates
  /// cannot follow a sample's own strong couplings, but a line is solved exactly whatever its values.
  double least_line_length = 1.5;
  /// Nothing runs in single precision if the condition number of D⁻¹A exceeds this. Rounding a smooth vector
  /// to a relative ε changes its energy by ε² times that number.
  double single_precision_condition = 1e10;
};

/// The prolongations are built once, from the reference matrix. A sample's own matrix only changes the values
/// of Pᵀ A P.
class Amg {
 public:
  /// What leads from a grid to the next. Each is empty in the type that does not use it.
  template <class T>
  struct Operators {
    AdjacencyList<EntryOf<T>> prolongation;
    AdjacencyList<EntryOf<T>> restriction;
    AdjacencyList<EntryOf<T>> from_slots;  ///< This and the next are a GalerkinMap.
    AdjacencyList<EntryOf<T>> from_diagonal;
  };

  struct Grid {
    template <class T>
    [[nodiscard]] const Operators<T>& operators() const {
      return std::get<Operators<T>>(in_each_type);
    }

    LowerTriangle matrix;  ///< Only a shared one keeps its values.
    SweepRanges ranges;
    std::vector<std::uint8_t> continues_line;
    std::optional<MidpointTransfer> midpoints;  ///< If given, in place of the two matrices.
    std::tuple<Operators<float>, Operators<double>> in_each_type;
    std::vector<float> sweep_values;  ///< If shared.
  };

  /// The first prolongations may be `given`, finest first. The rows of each are the columns of the one
  /// before.
  Amg(const CsrMatrix& reference, Values values, const AmgParameters& parameters,
      std::span<const Midpoints> given = {});

  /// The rows of the reference matrix, in the order of the finest grid.
  [[nodiscard]] std::span<const Index> order() const { return order_; }
  [[nodiscard]] std::span<const Grid> grids() const { return grids_; }
  [[nodiscard]] const Grid& finest() const { return grids_.front(); }
  [[nodiscard]] const Cholesky& coarsest() const { return *coarsest_; }
  [[nodiscard]] bool is_shared() const { return values_ == Values::kShared; }
  [[nodiscard]] Precision precision() const { return precision_; }
  /// Brings a shared matrix into the range of floats.
  [[nodiscard]] double scale() const { return scale_; }

 private:
  /// From a grid to the next, while they are set up.
  struct Coarsening {
    /// Pᵀ x
    [[nodiscard]] std::vector<double> restricted(std::span<const double> x, std::size_t coarse_size) const;
    /// Column `order[k]` becomes column k.
    void renumber(std::span<const Index> order);

    CsrMatrix prolongation;  ///< Empty if it is given. Else the next two are.
    Midpoints midpoints;
    std::optional<BisectionTerms> terms;
  };

  [[nodiscard]] const AdjacencyList<Index>& pattern_below(std::size_t depth) const;
  void choose_precision(std::span<const Coarsening> coarsenings, const AmgParameters& parameters);
  void set_operators(std::size_t depth, Coarsening coarsening, std::span<const Index> coarse_order);

  Values values_;
  Precision precision_ = Precision::kMixed;
  double scale_ = 1;
  std::vector<Index> order_;
  std::vector<Grid> grids_;
  std::optional<Cholesky> coarsest_;
};

}  // namespace mlqmc::inline problems
