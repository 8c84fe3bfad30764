#include "problems/diffusion/derivatives/balance_jacobian.hpp"

#include "problems/linalg/kernels.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/diffusion/derivatives/balance_jacobian.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline problems::HWY_NAMESPACE {

using namespace sampling::HWY_NAMESPACE;

void balance_entries(const AdjacencyList<Index>& points, const CsrMatrix& stiffness, const Pack* p,
                     const Pack* slopes, Pack* values, std::size_t first, std::size_t last) {
  for (std::size_t i = first; i < last; ++i) {
    const Reals own = load(p[i]);
    for (Index entry = points.offsets[i]; entry < points.offsets[i + 1]; ++entry) {
      Reals sum = 0;
      for (const auto [j, weight] : stiffness[entry]) sum = add_product(sum, weight, own - load(p[j]));
      store(sum * load(slopes[points.items[entry]]), values[entry]);
    }
  }
}

void balance_changes(const AdjacencyList<Index>& points, const Pack* values, const Pack* t, std::size_t lane,
                     Block* y, std::size_t first, std::size_t last) {
  for (std::size_t i = first; i < last; ++i) {
    Reals sums[kBlockSize];  // NOLINT(modernize-avoid-c-arrays): std::array lacks the target's attributes.
    for (Reals& sum : sums) sum = 0;
    for (Index entry = points.offsets[i]; entry < points.offsets[i + 1]; ++entry) {
      const Reals value = load(values[entry]);
      const Real* directions = &t[points.items[entry]][lane];
      for (std::size_t d = 0; d < kBlockSize; ++d) sums[d] = add_product(sums[d], directions[d], value);
    }
    for (std::size_t d = 0; d < kBlockSize; ++d) store(sums[d], y[i][d]);
  }
}

}  // namespace mlqmc::inline problems::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline problems {

HWY_EXPORT(balance_entries);
HWY_EXPORT(balance_changes);

namespace {

/// K^k_ij, in the row i.
struct StiffnessTerm {
  Index point;
  Entry entry;
};

AdjacencyList<StiffnessTerm> stiffness_terms(const FlowOperator& flow) {
  const AdjacencyList<Index>& pattern = flow.pattern();
  const AdjacencyList<Index>& neighbours = flow.couplings().neighbours;
  const Index unknowns = flow.unknowns();
  return bucket_rows<StiffnessTerm>(unknowns + neighbours.size(), [&](const auto& emit) {
    const auto emit_coupling = [&](Index i, Index j, std::span<const Entry> by_point) {
      for (const auto [point, value] : by_point) {
        emit(i, {point, {j, value}});
        if (j < unknowns) emit(j, {point, {i, value}});
      }
    };
    for (Index i = 0; i < unknowns; ++i) {
      for (Index slot = pattern.offsets[i]; slot + 1 < pattern.offsets[i + 1]; ++slot)
        emit_coupling(i, pattern.items[slot], flow.matrix_map()[slot]);
    }
    for (Index i = 0; i < neighbours.size(); ++i) {
      for (Index slot = neighbours.offsets[i]; slot < neighbours.offsets[i + 1]; ++slot)
        emit_coupling(unknowns + i, neighbours.items[slot], flow.couplings().map[slot]);
    }
  });
}

}  // namespace

BalanceJacobian::BalanceJacobian(const FlowOperator& flow) {
  AdjacencyList<StiffnessTerm> terms = stiffness_terms(flow);
  for (std::size_t i = 0; i < terms.size(); ++i) {
    const auto row = std::span(terms.items).subspan(terms.offsets[i], terms[i].size());
    std::ranges::sort(row, {},
                      [](const StiffnessTerm& term) { return std::pair{term.point, term.entry.column}; });
    for (std::size_t k = 0; k < row.size(); ++k) {
      stiffness_.items.push_back(row[k].entry);
      if (k + 1 < row.size() && row[k + 1].point == row[k].point) continue;
      stiffness_.close_row();
      points_.items.push_back(row[k].point);
    }
    points_.close_row();
  }
  values_.resize(points_.items.size());
}

void BalanceJacobian::set_state(std::span<const Pack> solution, std::span<const Pack> slopes) {
  for_each_range(rows(), kRowsPerTask, [&](std::size_t first, std::size_t last) {
    HWY_DYNAMIC_DISPATCH(balance_entries)(points_, stiffness_, solution.data(), slopes.data(), values_.data(),
                                          first, last);
  });
}

void BalanceJacobian::multiply(std::span<const Pack> t, std::size_t first, std::span<Block> y) const {
  const std::size_t lane = first;
  for_each_range(rows(), kRowsPerTask, [&](std::size_t begin, std::size_t end) {
    HWY_DYNAMIC_DISPATCH(balance_changes)(points_, values_.data(), t.data(), lane, y.data(), begin, end);
  });
}

void BalanceJacobian::add_transposed_product(std::span<const Pack> y, std::span<Pack> t) const {
  for (std::size_t i = 0; i < rows(); ++i) {
    for (Index entry = points_.offsets[i]; entry < points_.offsets[i + 1]; ++entry)
      t[points_.items[entry]] += values_[entry] * y[i];
  }
}

}  // namespace mlqmc::inline problems
#endif
