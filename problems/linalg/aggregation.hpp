// The prolongation of smoothed aggregation (Vaněk, Mandel and Brezina, Computing 56, 179–196, 1996):
//
//   P = (I - ω D⁻¹ A_F) P̃,    ω = 4 / (3 ρ(D⁻¹ A_F)).
//
// The filtered matrix A_F keeps the strong couplings of A and adds the weak ones to its diagonal D. The rows
// are grouped into aggregates along strong couplings, and column k of P̃ is 1 on aggregate k and 0 elsewhere.
#pragma once

#include "problems/linalg/csr_matrix.hpp"

namespace mlqmc::inline problems {

struct AggregationParameters {
  /// The coupling of i and j is strong if -a_ij > strength · √(m_i m_j) + positive_weight · √(n_i n_j), where
  /// m_i and n_i are the sizes of the largest negative and positive couplings of row i. So no aggregate
  /// crosses a large jump in the size of the entries, or grows along a weakly coupled direction.
  double strength = 0.25;
  /// An anisotropic matrix may have large negative couplings along its weak direction
  /// that positive ones cancel. With 1, these are not taken for strong.
  double positive_weight = 1;
  /// A row without strong couplings, such as one between two rows with far larger entries, still interpolates
  /// from those with -a_ij > one_sided_strength · m_i. Else it would be 0 in every coarse function. None does
  /// with 1.
  double one_sided_strength = 0.5;
  /// Couplings below this fraction of the diagonal are weak in any case, since the smoother alone solves such
  /// rows.
  double dominance = 0.01;
  /// Steps of the power method for ρ. A rough value is enough.
  int power_steps = 6;
};

/// For a matrix whose entries have no jumps, and whose positive couplings cancel nothing.
inline constexpr AggregationParameters kPlainAggregation{.positive_weight = 0, .one_sided_strength = 1};

Prolongation smoothed_aggregation(const CsrMatrix& symmetric, const AggregationParameters& parameters);

/// Splits the rows into lines: paths of rows that are strongly coupled to each other alone. The submatrix of
/// a line is tridiagonal. Any other row is a line by itself.
AdjacencyList<Index> strong_lines(const CsrMatrix& symmetric, const AggregationParameters& parameters);

}  // namespace mlqmc::inline problems
