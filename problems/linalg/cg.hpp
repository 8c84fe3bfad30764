#pragma once

#include "problems/linalg/amg.hpp"

namespace mlqmc {

/// Conjugate gradients preconditioned by AMG. Each lane has its own step lengths, and stops for good once
/// √(rᵀ M⁻¹ r), which is close to its error in the energy norm, has fallen by the tolerance.
class AmgCg final : public Solver {
 public:
  static constexpr int kMaxIterations = 1000;

  AmgCg(const CsrMatrix& reference, Values values, double tolerance)
      : amg_(reference, values), tolerance_(tolerance) {}

  [[nodiscard]] std::span<const Index> order() const override { return amg_.order(); }
  [[nodiscard]] const AdjacencyList<Index>& pattern() const override { return amg_.finest().matrix.pattern; }
  [[nodiscard]] std::unique_ptr<Worker> worker() const override;

 private:
  Amg amg_;
  double tolerance_;
};

}  // namespace mlqmc
