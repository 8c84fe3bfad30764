// An order of the unknowns in which Gauss–Seidel runs in parallel, with the same result as on one thread.
//
// A breadth-first search from one end of the matrix's graph sorts the rows into level sets, as in the
// Cuthill–McKee ordering. A level set touches only the two next to it, so a few of them, the separators, cut
// the rest into slabs that are independent of each other.
#pragma once

#include "problems/linalg/csr_matrix.hpp"

namespace mlqmc::inline problems {

/// Consecutive ranges of rows: first the slabs, then the separators. No two slabs touch, and no two
/// separators touch the same row. So a sweep that also updates each row's earlier neighbours can do all slabs
/// at once, and then all separators.
struct SweepRanges {
  std::vector<Index> bounds{0};
  std::size_t slabs = 0;

  [[nodiscard]] std::size_t size() const { return bounds.size() - 1; }

  /// Calls `body(range, first_row, last_row)`.
  template <class Body>
  void forward(const Body& body) const {
    run(0, slabs, body);
    run(slabs, size(), body);
  }
  template <class Body>
  void backward(const Body& body) const {
    run(slabs, size(), body);
    run(0, slabs, body);
  }

 private:
  template <class Body>
  void run(std::size_t first, std::size_t last, const Body& body) const {
    if (first == last) return;
    for_each_range(last - first, 1, [&](std::size_t k, std::size_t) {
      body(first + k, bounds[first + k], bounds[first + k + 1]);
    });
  }
};

struct SweepOrder {
  std::vector<Index> order;
  SweepRanges ranges;
  /// For each place in the order, whether its row is in one line with that before. Empty without lines.
  std::vector<std::uint8_t> continues_line;
};

/// Orders the rows by their distance from one end of the graph, which also keeps neighbours close in memory.
SweepOrder sweep_order(const CsrMatrix& symmetric);

/// The same, but a narrowly banded matrix keeps the order of its rows within each slab, so that the caller
/// reads its own data in sequence.
SweepOrder banded_sweep_order(const CsrMatrix& symmetric);

/// As sweep_order, for lines of rows, each of which stays together and in its order.
SweepOrder sweep_order(const CsrMatrix& symmetric, const AdjacencyList<Index>& lines);

/// Level scheduling (Saad, Iterative Methods for Sparse Linear Systems, SIAM 2003, section 11.6), in windows
/// that stay within the cache. Coupled rows keep their order, so a sweep gives the same result. But it meets
/// runs of rows that are independent and equally long, which the processor overlaps.
void schedule_wavefronts(const CsrMatrix& symmetric, SweepOrder& sweep);

}  // namespace mlqmc::inline problems
