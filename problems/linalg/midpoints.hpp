// The linear interpolation P from a mesh to its bisection, as the transfer of geometric multigrid:
//
//   (P c)_i = (c_a + c_b) / 2,
//
// for the two parents a and b of row i. A vertex of the coarser mesh has itself as both.
#pragma once

#include "common/adjacency_list.hpp"
#include "sampling/pack.hpp"

namespace mlqmc::inline problems {

/// One that is no unknown is kNoIndex, and counts as 0.
using Parents = std::array<Index, 2>;

struct Midpoints {
  std::vector<Parents> parents;
  std::size_t coarse_size = 0;
};

/// P and its transpose, which need no weights.
class MidpointTransfer {
 public:
  explicit MidpointTransfer(Midpoints midpoints);

  /// coarse = Pᵀ fine
  template <class T>
  void restrict(const PackOf<T>* fine, PackOf<T>* coarse) const;
  /// fine += P coarse. The coarse vector must have one more entry, which is 0.
  template <class T>
  void prolong(const PackOf<T>* coarse, PackOf<T>* fine) const;

 private:
  std::vector<Parents> parents_;
  AdjacencyList<Index> children_;
};

}  // namespace mlqmc::inline problems
