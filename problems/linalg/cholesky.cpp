#include "problems/linalg/cholesky.hpp"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/linalg/cholesky.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline problems::HWY_NAMESPACE {

using namespace sampling::HWY_NAMESPACE;

namespace {

/// x_(rows_k) -= values_k · factor for the slots from `first` to `last`.
template <class Value>
HWY_INLINE void eliminate(const Index* rows, const Value* values, std::size_t first, std::size_t last,
                          const Reals& factor, Pack* x) {
  for (std::size_t slot = first; slot < last; ++slot) {
    Pack& target = x[rows[slot]];
    store(subtract_product(load(target), load(values[slot]), factor), target);
  }
}

/// Updates a column from `kWidth` columns of a supernode, which have the same rows below the diagonal. So
/// each target is read and written once for all of them. It also updates the column's row sum.
template <std::size_t kWidth>
HWY_INLINE void eliminate_supernode(const Cholesky::Place* places, const Index* rows, std::size_t length,
                                    const Pack* values, const Pack* diagonal, const Pack* row_sums, Pack* x,
                                    Reals& row_sum) {
  Reals factors[kWidth];  // NOLINT(modernize-avoid-c-arrays): std::array lacks the target's attributes.
  std::array<const Pack*, kWidth> sources;
  Reals lost = 0;
  for (std::size_t m = 0; m < kWidth; ++m) {
    lost = add_product(lost, load(values[places[m].slot]), load(row_sums[places[m].index]));
    factors[m] = load(values[places[m].slot]) * load(diagonal[places[m].index]);
    sources[m] = values + places[m].slot + 1;
  }
  row_sum = row_sum - lost;
  for (std::size_t k = 0; k < length; ++k) {
    Pack& target = x[rows[k]];
    Reals sum = load(target);
    for (std::size_t m = 0; m < kWidth; ++m) sum = subtract_product(sum, load(sources[m][k]), factors[m]);
    store(sum, target);
  }
}

template <class Value>
HWY_INLINE void solve_with(const AdjacencyList<Index>& columns, const Value* values,
                           const Value* inverse_diagonal, Pack* x) {
  const Index* offsets = columns.offsets.data();
  const Index* rows = columns.items.data();
  const std::size_t size = columns.size();
  for (std::size_t j = 0; j < size; ++j) eliminate(rows, values, offsets[j], offsets[j + 1], load(x[j]), x);
  for (std::size_t j = size; j-- > 0;) {
    Reals sum = load(x[j]) * load(inverse_diagonal[j]);
    Reals other = 0;
    // From the far end, so that the value found last is needed last.
    std::size_t slot = offsets[j + 1];
    for (const std::size_t first = offsets[j]; slot > first + 1; slot -= 2) {
      other = subtract_product(other, load(values[slot - 1]), load(x[rows[slot - 1]]));
      sum = subtract_product(sum, load(values[slot - 2]), load(x[rows[slot - 2]]));
    }
    if (slot > offsets[j]) other = subtract_product(other, load(values[slot - 1]), load(x[rows[slot - 1]]));
    store(sum + other, x[j]);
  }
}

}  // namespace

/// Left-looking: each column is that of A, less multiples of the columns before it.
void factorize_lanes(const AdjacencyList<Cholesky::Place>& matrix_columns, const Pack* matrix,
                     const AdjacencyList<Index>& columns, const AdjacencyList<Cholesky::Place>& factor_rows,
                     const std::uint8_t* widths, Cholesky::LaneFactors& factors, Pack& positive) {
  Pack* column = factors.column.data();
  Pack* values = factors.values.data();
  Pack* diagonal = factors.diagonal.data();
  Pack* row_sums = factors.row_sums.data();
  const Index* offsets = columns.offsets.data();
  const Index* rows = columns.items.data();
  Reals all_positive = 1;
  for (std::size_t j = 0; j < columns.size(); ++j) {
    const auto entries = matrix_columns[j];
    for (const auto [i, slot] : entries.subspan(1)) store(load(matrix[slot]), column[i]);
    Reals pivot = load(matrix[entries.front().slot]);
    const auto row = factor_rows[j];
    for (const Cholesky::Place *own = row.data(), *end = own + row.size(); own < end;) {
      const std::size_t width = std::min<std::size_t>(widths[own->index], end - own);
      const Index* below = rows + own->slot + 1;
      const std::size_t length = offsets[own->index + 1] - own->slot - 1;
      if (width == 1) eliminate_supernode<1>(own, below, length, values, diagonal, row_sums, column, pivot);
      if (width == 2) eliminate_supernode<2>(own, below, length, values, diagonal, row_sums, column, pivot);
      if (width == 3) eliminate_supernode<3>(own, below, length, values, diagonal, row_sums, column, pivot);
      if (width == 4) eliminate_supernode<4>(own, below, length, values, diagonal, row_sums, column, pivot);
      own += width;
    }
    store(pivot, row_sums[j]);
    for (std::size_t slot = offsets[j]; slot < offsets[j + 1]; ++slot)
      pivot = pivot - load(column[rows[slot]]);
    const Reals inverse = 1.0 / pivot;
    store(pivot, diagonal[j]);
    store(inverse, factors.inverse_diagonal[j]);
    all_positive = if_positive(min(pivot, inverse), all_positive, 0.0);
    for (std::size_t slot = offsets[j]; slot < offsets[j + 1]; ++slot) {
      store(load(column[rows[slot]]) * inverse, values[slot]);
      store(Reals(0), column[rows[slot]]);
    }
  }
  store(all_positive, positive);
}

void solve_shared(const Factorization& factor, Pack* x) {
  solve_with(factor.columns, factor.values.data(), factor.inverse_diagonal.data(), x);
}

void solve_lanes(const AdjacencyList<Index>& columns, const Cholesky::LaneFactors& factors, Pack* x) {
  solve_with(columns, factors.values.data(), factors.inverse_diagonal.data(), x);
}

void solve_blocks(const AdjacencyList<Index>& columns, const Cholesky::LaneFactors& factors, Block* x) {
  const Index* offsets = columns.offsets.data();
  const Index* rows = columns.items.data();
  const Pack* values = factors.values.data();
  const std::size_t size = columns.size();
  Reals own[kBlockSize];  // NOLINT(modernize-avoid-c-arrays): std::array lacks the target's attributes.
  for (std::size_t j = 0; j < size; ++j) {
    for (std::size_t d = 0; d < kBlockSize; ++d) own[d] = load(x[j][d]);
    for (std::size_t slot = offsets[j], end = offsets[j + 1]; slot < end; ++slot) {
      const Reals entry = load(values[slot]);
      Block& target = x[rows[slot]];
      for (std::size_t d = 0; d < kBlockSize; ++d)
        store(subtract_product(load(target[d]), entry, own[d]), target[d]);
    }
  }
  for (std::size_t j = size; j-- > 0;) {
    for (std::size_t d = 0; d < kBlockSize; ++d) own[d] = load(x[j][d]) * load(factors.inverse_diagonal[j]);
    for (std::size_t slot = offsets[j + 1], first = offsets[j]; slot-- > first;) {
      const Reals entry = load(values[slot]);
      const Block& known = x[rows[slot]];
      for (std::size_t d = 0; d < kBlockSize; ++d) own[d] = subtract_product(own[d], entry, load(known[d]));
    }
    for (std::size_t d = 0; d < kBlockSize; ++d) store(own[d], x[j][d]);
  }
}

}  // namespace mlqmc::inline problems::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline problems {

HWY_EXPORT(factorize_lanes);
HWY_EXPORT(solve_shared);
HWY_EXPORT(solve_lanes);
HWY_EXPORT(solve_blocks);

namespace {

/// Column k + 1 continues the supernode of k if it has the same rows, but for itself.
std::vector<std::uint8_t> supernode_widths(const AdjacencyList<Index>& columns) {
  constexpr int kMostWidth = 4;
  std::vector<std::uint8_t> widths(columns.size(), 1);
  for (std::size_t next = columns.size(); next-- > 1;) {
    const auto own = columns[next - 1];
    if (own.size() == columns[next].size() + 1 && own.front() == next)
      widths[next - 1] = std::min(widths[next] + 1, kMostWidth);
  }
  return widths;
}

class CholeskyWorker final : public Solver::Worker {
 public:
  explicit CholeskyWorker(const Cholesky& solver) : solver_(&solver), factors_(solver.make_lane_factors()) {}

  void set_values(std::span<const Pack> values) override { failed_ = solver_->factorize(values, factors_); }

  SolveReport solve(std::span<Pack> x, const StoppingTest& /*test*/) override {
    solver_->substitute(factors_, x);
    return {failed_};
  }

  LaneMask solve_block(std::span<Block> x) override {
    if (factors_.diagonal.empty()) return Worker::solve_block(x);
    solver_->substitute(factors_, x);
    return failed_;
  }

 private:
  const Cholesky* solver_;
  Cholesky::LaneFactors factors_;
  LaneMask failed_;
};

}  // namespace

AdjacencyList<Cholesky::Place> transposed_places(const AdjacencyList<Index>& pattern) {
  return bucket_rows<Cholesky::Place>(pattern.size(), [&](const auto& emit) {
    for (Index i = 0; i < pattern.size(); ++i) {
      for (Index slot = pattern.offsets[i]; slot < pattern.offsets[i + 1]; ++slot)
        emit(pattern.items[slot], {i, slot});
    }
  });
}

Cholesky::Cholesky(const CsrMatrix& reference, Values values)
    : values_(values), order_(minimum_degree_order(reference)), matrix_(reference, order_) {
  if (values == Values::kShared) {
    factor_ = mlqmc::factorize(matrix_);
    return;
  }
  factor_.columns = symbolic_factorization(matrix_.pattern);
  matrix_columns_ = transposed_places(matrix_.pattern);
  factor_rows_ = transposed_places(factor_.columns);
  widths_ = supernode_widths(factor_.columns);
}

std::unique_ptr<Solver::Worker> Cholesky::worker() const { return std::make_unique<CholeskyWorker>(*this); }

Cholesky::LaneFactors Cholesky::make_lane_factors() const {
  if (values_ == Values::kShared) return {};
  const std::vector<Pack> by_row(order_.size());
  return {std::vector<Pack>(factor_.columns.items.size()), by_row, by_row, by_row, by_row};
}

LaneMask Cholesky::factorize(std::span<const Pack> values, LaneFactors& factors) const {
  Pack positive;
  const auto kernel = HWY_DYNAMIC_DISPATCH(factorize_lanes);
  kernel(matrix_columns_, values.data(), factor_.columns, factor_rows_, widths_.data(), factors, positive);
  return lanes_where([](Real flag) { return flag == 0; }, positive);
}

void Cholesky::substitute(const LaneFactors& factors, std::span<Pack> x) const {
  if (values_ == Values::kShared) {
    HWY_DYNAMIC_DISPATCH(solve_shared)(factor_, x.data());
  } else {
    HWY_DYNAMIC_DISPATCH(solve_lanes)(factor_.columns, factors, x.data());
  }
}

void Cholesky::substitute(const LaneFactors& factors, std::span<Block> x) const {
  HWY_DYNAMIC_DISPATCH(solve_blocks)(factor_.columns, factors, x.data());
}

}  // namespace mlqmc::inline problems
#endif
