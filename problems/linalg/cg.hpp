// Preconditioned conjugate gradients (Saad, Iterative Methods for Sparse Linear Systems, SIAM 2003,
// algorithm 9.1), where M⁻¹ is one V-cycle of AMG. From x = 0 and r = b, repeat
//
//   z = M⁻¹ r
//   p = z + β p,    β = rᵀz / (the previous rᵀz), or 0 at first
//   x += α p,       α = rᵀz / pᵀA p
//   r -= α A p
#pragma once

#include "problems/linalg/amg.hpp"

namespace mlqmc::inline problems {

/// Each lane has its own step lengths, and stops on its own. Without a stopping test, that is when √(rᵀz),
/// which is close to the error in the energy norm, is the tolerance times its value for x = 0.
class AmgCg final : public Solver {
 public:
  AmgCg(const CsrMatrix& reference, Values values, const SolverOptions& options,
        std::span<const Midpoints> given = {})
      : amg_(reference, values,
             {.aggregation = values == Values::kShared ? kPlainAggregation : AggregationParameters{},
              .may_round = options.may_round},
             given),
        tolerance_(options.tolerance) {}

  [[nodiscard]] std::span<const Index> order() const override { return amg_.order(); }
  [[nodiscard]] const AdjacencyList<Index>& pattern() const override { return amg_.finest().matrix.pattern; }
  [[nodiscard]] std::unique_ptr<Worker> worker() const override;

 private:
  Amg amg_;
  double tolerance_;
};

}  // namespace mlqmc::inline problems
