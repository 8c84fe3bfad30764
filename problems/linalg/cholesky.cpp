#include "problems/linalg/cholesky.hpp"

#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/linalg/cholesky.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::HWY_NAMESPACE {
namespace {

/// x_(rows_k) -= values_k · factor for the slots from `first` to `last`.
template <class Value>
HWY_INLINE void eliminate(const Index* rows, const Value* values, std::size_t first, std::size_t last,
                          const Doubles& factor, Pack* x) {
  for (std::size_t slot = first; slot < last; ++slot) {
    Pack& target = x[rows[slot]];
    store(subtract_product(load(target), load(values[slot]), factor), target);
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
    Doubles sum = load(x[j]) * load(inverse_diagonal[j]);
    Doubles other = 0;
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

/// Row by row: row i of L D solves a triangular system with the rows above it.
void factorize_lanes(const AdjacencyList<Index>& pattern, const Pack* matrix,
                     const AdjacencyList<Index>& columns, const AdjacencyList<Cholesky::Place>& factor_rows,
                     Cholesky::LaneFactors& factors) {
  Pack* row = factors.row.data();
  Pack* values = factors.values.data();
  Pack* inverse_diagonal = factors.inverse_diagonal.data();
  const Index* offsets = columns.offsets.data();
  const Index* rows = columns.items.data();
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    const Index diagonal = pattern.offsets[i + 1] - 1;
    for (Index slot = pattern.offsets[i]; slot < diagonal; ++slot)
      store(load(matrix[slot]), row[pattern.items[slot]]);
    Doubles pivot = load(matrix[diagonal]);
    for (const auto [j, slot] : factor_rows[i]) {
      const Doubles scaled = load(row[j]);
      store(Doubles(0), row[j]);
      eliminate(rows, values, offsets[j], slot, scaled, row);
      const Doubles entry = scaled * load(inverse_diagonal[j]);
      store(entry, values[slot]);
      pivot = subtract_product(pivot, entry, scaled);
    }
    store(1.0 / pivot, inverse_diagonal[i]);
  }
}

void solve_shared(const Factorization& factor, Pack* x) {
  solve_with(factor.columns, factor.values.data(), factor.inverse_diagonal.data(), x);
}

void solve_lanes(const AdjacencyList<Index>& columns, const Cholesky::LaneFactors& factors, Pack* x) {
  solve_with(columns, factors.values.data(), factors.inverse_diagonal.data(), x);
}

/// The least ratio of a pivot to the diagonal entry it came from, or 0 if one is not a positive number.
void least_pivot(const AdjacencyList<Index>& pattern, const Pack* matrix, const Pack* inverse_diagonal,
                 Pack& out) {
  Doubles growth = 1;
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    const Doubles inverse = load(inverse_diagonal[i]);
    const Doubles ratio = inverse * load(matrix[pattern.offsets[i + 1] - 1]);
    growth = max(growth, if_positive(inverse, ratio, std::numeric_limits<double>::infinity()));
  }
  store(1.0 / growth, out);
}

}  // namespace mlqmc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc {

HWY_EXPORT(factorize_lanes);
HWY_EXPORT(solve_shared);
HWY_EXPORT(solve_lanes);
HWY_EXPORT(least_pivot);

namespace {

/// A pivot this much smaller than its diagonal entry has lost all but three digits to cancellation.
constexpr double kLeastPivot = 1e-13;

class CholeskyWorker final : public Solver::Worker {
 public:
  explicit CholeskyWorker(const Cholesky& solver) : solver_(&solver), factors_(solver.make_lane_factors()) {}

  SolveReport solve(std::span<const Pack> values, std::span<Pack> x) override {
    if (values.empty()) {
      solver_->substitute(x);
      return {};
    }
    const SolveReport report{solver_->factorize(values, factors_)};
    solver_->substitute(factors_, x);
    return report;
  }

 private:
  const Cholesky* solver_;
  Cholesky::LaneFactors factors_;
};

}  // namespace

Cholesky::Cholesky(const CsrMatrix& reference, Values values)
    : values_(values),
      order_(minimum_degree_order(reference)),
      matrix_(submatrix(reference, order_)),
      factor_(mlqmc::factorize(matrix_)) {
  if (values == Values::kShared) return;
  const AdjacencyList<Index>& columns = factor_.columns;
  factor_rows_ = bucket_rows<Place>(columns.size(), [&](const auto& emit) {
    for (Index j = 0; j < columns.size(); ++j) {
      for (Index slot = columns.offsets[j]; slot < columns.offsets[j + 1]; ++slot)
        emit(columns.items[slot], {j, slot});
    }
  });
}

std::unique_ptr<Solver::Worker> Cholesky::worker() const { return std::make_unique<CholeskyWorker>(*this); }

Cholesky::LaneFactors Cholesky::make_lane_factors() const {
  if (values_ == Values::kShared) return {};
  return {std::vector<Pack>(factor_.values.size()), std::vector<Pack>(order_.size()),
          std::vector<Pack>(order_.size())};
}

std::bitset<kLanes> Cholesky::factorize(std::span<const Pack> values, LaneFactors& factors) const {
  HWY_DYNAMIC_DISPATCH(factorize_lanes)(pattern(), values.data(), factor_.columns, factor_rows_, factors);
  Pack pivot;
  HWY_DYNAMIC_DISPATCH(least_pivot)(pattern(), values.data(), factors.inverse_diagonal.data(), pivot);
  std::bitset<kLanes> failed;
  for (std::size_t lane = 0; lane < kLanes; ++lane) failed[lane] = !(pivot[lane] > kLeastPivot);
  return failed;
}

void Cholesky::substitute(const LaneFactors& factors, std::span<Pack> x) const {
  HWY_DYNAMIC_DISPATCH(solve_lanes)(factor_.columns, factors, x.data());
}

void Cholesky::substitute(std::span<Pack> x) const { HWY_DYNAMIC_DISPATCH(solve_shared)(factor_, x.data()); }

}  // namespace mlqmc
#endif
