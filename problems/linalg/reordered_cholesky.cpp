#include "problems/linalg/reordered_cholesky.hpp"

#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {
namespace {

CsrMatrix whole_pattern(const AdjacencyList<Index>& lower) {
  return bucket_rows<Entry>(lower.size(), [&](const auto& emit) {
    for (Index i = 0; i < lower.size(); ++i) {
      for (const Index j : lower[i]) {
        emit(i, {j, 1});
        if (j != i) emit(j, {i, 1});
      }
    }
  });
}

}  // namespace

ReorderedCholesky::ReorderedCholesky(const AdjacencyList<Index>& pattern)
    : cholesky_(whole_pattern(pattern), Values::kPerLane), values_(pattern.items.size()), x_(pattern.size()) {
  const std::span<const Index> order = cholesky_.order();
  for (Index i = 0; i < order.size(); ++i) {
    for (const Index j : cholesky_.pattern()[i]) slots_.push_back(slot_of(pattern, order[i], order[j]));
  }
}

LaneMask ReorderedCholesky::factorize(std::span<const Pack> values) {
  gather(slots_, values, values_);
  return cholesky_.factorize(values_, factors_);
}

void ReorderedCholesky::solve(std::span<Block> x) {
  const std::span<const Index> order = cholesky_.order();
  for (std::size_t i = 0; i < order.size(); ++i) x_[i] = x[order[i]];
  cholesky_.substitute(factors_, x_);
  for (std::size_t i = 0; i < order.size(); ++i) x[order[i]] = x_[i];
}

}  // namespace mlqmc::inline problems
