// The prolongation of smoothed aggregation (Vaněk, Mandel and Brezina, Computing 56, 179–196, 1996):
//
//   P = (I - ω D⁻¹ A_F) P̃,    ω = 4 / (3 ρ(D⁻¹ A_F)).
//
// The filtered matrix A_F keeps the strong couplings of A and adds the weak ones to its diagonal D. The rows
// are grouped into aggregates along strong couplings, and column k of P̃ is 1 on aggregate k and 0 elsewhere.
#pragma once

#include "problems/linalg/csr_matrix.hpp"

namespace mlqmc {

struct AggregationParameters {
  /// The coupling of i and j is strong if -a_ij > strength · √(m_i m_j), where m_i = max_k -a_ik. So no
  /// aggregate crosses a large jump of the coefficient, or grows along the long side of flat cells.
  double strength = 0.25;
  /// Couplings below this fraction of the diagonal are weak in any case, since the smoother alone solves such
  /// rows.
  double dominance = 0.01;
  /// Steps of the power method for ρ. A rough value is enough.
  int power_steps = 6;
};

struct Prolongation {
  CsrMatrix matrix;
  std::size_t coarse_size = 0;
};

Prolongation smoothed_aggregation(const CsrMatrix& symmetric, const AggregationParameters& parameters);

/// The matrix that takes the values in the slots of A to those in the slots of Pᵀ A P.
CsrMatrix galerkin_map(const AdjacencyList<Index>& fine_pattern, const CsrMatrix& restriction,
                       const CsrMatrix& prolongation, const AdjacencyList<Index>& coarse_pattern);

}  // namespace mlqmc
