#include "problems/linalg/lu.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/linalg/lu.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline problems::HWY_NAMESPACE {

using namespace sampling::HWY_NAMESPACE;

/// Left-looking: each column and each row is that of A, less multiples of those before it.
void factorize_lu(const SparseLu::Pattern& pattern, const FlowDerivatives& a, SparseLu::Factors& factors) {
  const Index* offsets = pattern.columns.offsets.data();
  const Index* rows = pattern.columns.items.data();
  Pack* lower = factors.lower.data();
  Pack* upper = factors.upper.data();
  Pack* column = factors.column.data();
  Pack* row = factors.row.data();
  for (std::size_t j = 0; j < pattern.order.size(); ++j) {
    for (const auto [i, edge, is_forward] : pattern.links[j]) {
      store(0.0 - load(a.forward[edge]), is_forward ? column[i] : row[i]);
      store(0.0 - load(a.backward[edge]), is_forward ? row[i] : column[i]);
    }
    Reals pivot = load(a.column_sums[pattern.order[j]]);
    for (const auto [k, own] : pattern.rows[j]) {
      pivot = subtract_product(pivot, load(upper[own]), load(factors.column_sums[k]));
      const Reals above = load(upper[own]) * load(factors.diagonal[k]);
      const Reals left = load(lower[own]) * load(factors.diagonal[k]);
      for (std::size_t slot = own + 1, end = offsets[k + 1]; slot < end; ++slot) {
        const Index i = rows[slot];
        store(subtract_product(load(column[i]), load(lower[slot]), above), column[i]);
        store(subtract_product(load(row[i]), load(upper[slot]), left), row[i]);
      }
    }
    store(pivot, factors.column_sums[j]);
    for (const Index i : pattern.columns[j]) pivot = pivot - load(column[i]);
    store(pivot, factors.diagonal[j]);
    const Reals inverse = 1.0 / pivot;
    for (std::size_t slot = offsets[j]; slot < offsets[j + 1]; ++slot) {
      store(load(column[rows[slot]]) * inverse, lower[slot]);
      store(load(row[rows[slot]]) * inverse, upper[slot]);
      store(Reals(0), column[rows[slot]]);
      store(Reals(0), row[rows[slot]]);
    }
  }
}

void substitute_lu(const SparseLu::Pattern& pattern, SparseLu::Factors& factors, Pack* b) {
  const Index* offsets = pattern.columns.offsets.data();
  const Index* rows = pattern.columns.items.data();
  const Pack* lower = factors.lower.data();
  const Pack* upper = factors.upper.data();
  Pack* x = factors.ordered.data();
  const std::size_t size = pattern.order.size();
  for (std::size_t j = 0; j < size; ++j) store(load(b[pattern.order[j]]), x[j]);
  for (std::size_t j = 0; j < size; ++j) {
    const Reals own = load(x[j]);
    for (std::size_t slot = offsets[j], end = offsets[j + 1]; slot < end; ++slot)
      store(subtract_product(load(x[rows[slot]]), load(lower[slot]), own), x[rows[slot]]);
  }
  for (std::size_t j = size; j-- > 0;) {
    Reals sum = load(x[j]) / load(factors.diagonal[j]);
    for (std::size_t slot = offsets[j + 1]; slot-- > offsets[j];)
      sum = subtract_product(sum, load(upper[slot]), load(x[rows[slot]]));
    store(sum, x[j]);
    store(sum, b[pattern.order[j]]);
  }
}

}  // namespace mlqmc::inline problems::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline problems {

HWY_EXPORT(factorize_lu);
HWY_EXPORT(substitute_lu);

SparseLu::SparseLu(std::size_t size, std::span<const FlowEdge> edges) {
  const CsrMatrix graph = bucket_rows<Entry>(size, [&](const auto& emit) {
    for (Index i = 0; i < size; ++i) emit(i, {i, 1});
    for (const auto [i, j] : edges) {
      emit(i, {j, 1});
      emit(j, {i, 1});
    }
  });
  pattern_.order = minimum_degree_order(graph);
  pattern_.columns = symbolic_factorization(LowerTriangle(submatrix(graph, pattern_.order)).pattern);
  pattern_.rows = transposed_places(pattern_.columns);
  const std::vector<Index> positions = positions_in(pattern_.order, size);
  pattern_.links = bucket_rows<Link>(size, [&](const auto& emit) {
    for (Index edge = 0; edge < edges.size(); ++edge) {
      const Index from = positions[edges[edge][0]];
      const Index to = positions[edges[edge][1]];
      emit(std::min(from, to), {std::max(from, to), edge, from < to});
    }
  });
}

void SparseLu::factorize(const FlowDerivatives& matrix, Factors& factors) const {
  for (auto* by_entry : {&factors.lower, &factors.upper}) by_entry->resize(pattern_.columns.items.size());
  for (auto* by_row :
       {&factors.diagonal, &factors.column_sums, &factors.column, &factors.row, &factors.ordered})
    by_row->resize(pattern_.order.size());
  HWY_DYNAMIC_DISPATCH(factorize_lu)(pattern_, matrix, factors);
}

void SparseLu::substitute(Factors& factors, std::span<Pack> x) const {
  HWY_DYNAMIC_DISPATCH(substitute_lu)(pattern_, factors, x.data());
}

}  // namespace mlqmc::inline problems
#endif
