// Sparse LU without pivoting, A = L D U, for a matrix with a symmetric pattern and each lane's own values.
//
// The matrix is the derivative of a balance of flows. Each edge (i, j) carries a flow from i to j that
// changes by f x_i - b x_j, and node i has a further loss s_i x_i. So a_ji = -f, a_ij = -b, and s_i is the
// sum of column i. The pivots come from the column sums, as those of Cholesky do from the row sums:
//
//   s_j -= Σ_(k<j) u_kj s_k,    d_j = s_j - Σ_(i>j) l_ij d_j.
#pragma once

#include "problems/linalg/cholesky.hpp"

namespace mlqmc::inline problems {

/// The nodes that a flow goes from and to.
using FlowEdge = std::array<Index, 2>;

/// The values of such a matrix.
struct FlowDerivatives {
  std::span<const Pack> forward;   ///< f, for each edge.
  std::span<const Pack> backward;  ///< b
  std::span<const Pack> column_sums;
};

class SparseLu {
 public:
  /// No two edges may join the same nodes.
  SparseLu(std::size_t size, std::span<const FlowEdge> edges);

  /// One for each lane. It is sized by the first factorization.
  struct Factors {
    std::vector<Pack> lower;
    std::vector<Pack> upper;  ///< Transposed, in the pattern of L.
    std::vector<Pack> diagonal;
    std::vector<Pack> column_sums;
    std::vector<Pack> column;  ///< Scratch, like the next two.
    std::vector<Pack> row;
    std::vector<Pack> ordered;
  };

  /// A singular lane gets factors that are not finite.
  void factorize(const FlowDerivatives& matrix, Factors& factors) const;
  /// Replaces b by A⁻¹ b.
  void substitute(Factors& factors, std::span<Pack> x) const;

  /// An edge from a node to a later one in the order of elimination.
  struct Link {
    Index later;
    Index edge;
    bool is_forward;  ///< Whether the edge points that way.
  };

  struct Pattern {
    std::vector<Index> order;
    AdjacencyList<Link> links;
    AdjacencyList<Index> columns;  ///< Of L.
    AdjacencyList<Cholesky::Place> rows;
  };

 private:
  Pattern pattern_;
};

}  // namespace mlqmc::inline problems
