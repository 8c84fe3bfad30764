#include "problems/linalg/amg.hpp"

#include <cmath>

#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {
namespace {

std::vector<float> shared_sweep_values(const LowerTriangle& matrix, double scale) {
  std::vector<float> values(matrix.values.size());
  for_each_index(matrix.pattern.size(), [&](std::size_t row) {
    const Index end = matrix.pattern.offsets[row + 1];
    for (Index slot = matrix.pattern.offsets[row]; slot < end; ++slot)
      values[slot] = static_cast<float>(matrix.values[slot] * scale);
    values[end - 1] = 1 / values[end - 1];
  });
  return values;
}

/// Estimates the condition number of D⁻¹A as the largest entry of A⁻¹ D 1, grid by grid. It is huge where a
/// set of strongly coupled rows is only weakly coupled to the rest.
class ConditionEstimate {
 public:
  explicit ConditionEstimate(const LowerTriangle& finest) {
    for (std::size_t row = 0; row < finest.pattern.size(); ++row) load_.push_back(finest.diagonal(row));
  }

  /// Takes in what the smoother of a grid would solve, and passes on to the next grid.
  void add_grid(const LowerTriangle& matrix, const CsrMatrix& prolongation, std::size_t coarse_size) {
    std::vector<double> coarse(coarse_size);
    for (std::size_t row = 0; row < load_.size(); ++row) {
      include(load_[row] / matrix.diagonal(row));
      for (const auto [column, weight] : prolongation[row]) coarse[column] += weight * load_[row];
    }
    load_ = std::move(coarse);
  }

  void add_coarsest(const Cholesky& solver) {
    const auto& [pattern, entries] = solver.reference();
    std::vector<Pack> values(entries.size());
    for (Index i = 0; i < pattern.size(); ++i) {
      const Index own = pattern.offsets[i + 1] - 1;
      for (Index slot = pattern.offsets[i]; slot <= own; ++slot) {
        const Pack entry = Pack::filled(entries[slot]);
        values[slot] += entry;
        if (slot == own) break;
        values[own] += entry;
        values[pattern.offsets[pattern.items[slot] + 1] - 1] += entry;
      }
    }
    Cholesky::LaneFactors factors = solver.make_lane_factors();
    solver.factorize(values, factors);
    std::vector<Pack> x(load_.size());
    std::ranges::transform(load_, x.begin(), Pack::filled);
    solver.substitute(factors, x);
    for (const Pack& entry : x) include(entry[0]);
  }

  [[nodiscard]] double value() const { return largest_; }

 private:
  /// A matrix that round-off has made singular gives a huge value of either sign, or none.
  void include(double value) {
    largest_ = std::isnan(value) ? HUGE_VAL : std::max(largest_, std::abs(value));
  }

  std::vector<double> load_;
  double largest_ = 1;
};

SweepOrder grid_order(const CsrMatrix& matrix, Values values, const AmgParameters& parameters) {
  // Shared matrices keep the breadth-first order. Callers' stored results depend on its round-off.
  if (values == Values::kShared) return sweep_order(matrix);
  const AdjacencyList<Index> lines = strong_lines(matrix, parameters.aggregation);
  const double mean_length = static_cast<double>(matrix.size()) / static_cast<double>(lines.size());
  return mean_length < parameters.least_line_length ? banded_sweep_order(matrix) : sweep_order(matrix, lines);
}

const std::uint8_t* lines_of(const Amg::Grid& grid) {
  return grid.continues_line.empty() ? nullptr : grid.continues_line.data();
}

}  // namespace

Amg::Amg(const CsrMatrix& reference, Values values, const AmgParameters& parameters,
         std::span<const Prolongation> given)
    : values_(values) {
  const auto has_given = [&](std::size_t depth) { return depth < given.size(); };
  const auto order_for = [&](const CsrMatrix& grid) {
    return has_given(grids_.size()) ? banded_sweep_order(grid) : grid_order(grid, values, parameters);
  };
  SweepOrder sweep = order_for(reference);
  order_ = sweep.order;
  CsrMatrix matrix = submatrix(reference, order_);
  std::vector<CsrMatrix> prolongations;
  while (!coarsest_) {
    const std::size_t depth = grids_.size();
    grids_.push_back({LowerTriangle(matrix), std::move(sweep.ranges), std::move(sweep.continues_line)});
    auto [prolongation, size] =
        has_given(depth) ? Prolongation{rows_in(given[depth].matrix, sweep.order), given[depth].coarse_size}
                         : smoothed_aggregation(matrix, parameters.aggregation);
    const CsrMatrix coarse = product(transpose(prolongation, size), product(matrix, prolongation));
    if (size <= parameters.coarsest_size) {
      coarsest_.emplace(coarse, values);
      renumber_columns(prolongation, coarsest_->order());
    } else {
      sweep = order_for(coarse);
      matrix = submatrix(coarse, sweep.order);
      renumber_columns(prolongation, sweep.order);
    }
    prolongations.push_back(std::move(prolongation));
  }
  scale_ = 1 / finest().matrix.values.front();
  if (values == Values::kPerLane) {
    ConditionEstimate condition(finest().matrix);
    for (std::size_t depth = 0; depth < grids_.size(); ++depth)
      condition.add_grid(grids_[depth].matrix, prolongations[depth], pattern_below(depth).size());
    condition.add_coarsest(*coarsest_);
    single_precision_ = condition.value() <= parameters.single_precision_condition;
  }
  run_tasks(grids_.size(), [&](std::size_t depth) { set_transfers(depth, std::move(prolongations[depth])); });
}

const AdjacencyList<Index>& Amg::pattern_below(std::size_t depth) const {
  return depth + 1 < grids_.size() ? grids_[depth + 1].matrix.pattern : coarsest_->pattern();
}

void Amg::set_transfers(std::size_t depth, CsrMatrix prolongation) {
  Grid& grid = grids_[depth];
  CsrMatrix restriction = transpose(prolongation, pattern_below(depth).size());
  if (values_ == Values::kShared) {
    grid.sweep_values = shared_sweep_values(grid.matrix, scale_);
  } else {
    grid.coarser_values = galerkin_map(grid.matrix.pattern, restriction, prolongation, pattern_below(depth));
  }
  if (single_precision_) {
    grid.transfers = Transfers<float>{to_float(prolongation), to_float(restriction)};
  } else {
    grid.transfers = Transfers<double>{std::move(prolongation), std::move(restriction)};
  }
}

template <class T>
Amg::VCycle<T>::VCycle(const Amg& amg)
    : amg_(&amg),
      scale_(Pack::filled(amg.scale_)),
      diagonal_(large_vector<Pack>(amg.values_ == Values::kPerLane ? amg.order_.size() : 0)),
      coarsest_factors_(amg.coarsest_->make_lane_factors()),
      coarsest_x_(amg.coarsest_->order().size()) {
  const auto zeros = [](std::size_t size) { return large_vector<PackFor<T>>(size); };
  for (const Grid& grid : amg.grids_) {
    const std::size_t size = grid.matrix.pattern.size();
    const std::size_t slots = amg.values_ == Values::kPerLane ? grid.matrix.values.size() : 0;
    grids_.push_back({zeros(size), zeros(size), zeros(size), zeros(slots),
                      large_vector<Pack>(grid.coarser_values.from_slots.size())});
  }
  grids_.push_back({zeros(coarsest_x_.size()), zeros(coarsest_x_.size())});
}

template <class T>
LaneMask Amg::VCycle<T>::set_values(std::span<const Pack> values) {
  for (std::size_t depth = 0; depth < amg_->grids_.size(); ++depth) {
    const Grid& grid = amg_->grids_[depth];
    const AdjacencyList<Index>& pattern = grid.matrix.pattern;
    Vectors& own = grids_[depth];
    grid.ranges.forward([&](std::size_t, Index first, Index last) {
      compute_diagonal(pattern, values.data(), diagonal_.data(), first, last);
    });
    if (depth == 0) scale_ = Pack::filled(1) / diagonal_.front();
    const ScaledMatrix a{{&pattern, nullptr, values.data(), lines_of(grid)}, diagonal_.data(), scale_};
    grid.ranges.forward([&](std::size_t, Index first, Index last) {
      prepare_sweeps<T>(a, own.sweep_values.data(), first, last);
    });
    multiply(grid.coarser_values.from_slots, values, own.coarser_values);
    multiply_add(grid.coarser_values.from_diagonal, diagonal_, own.coarser_values);
    values = own.coarser_values;
  }
  return amg_->coarsest_->factorize(values, coarsest_factors_);
}

template <class T>
void Amg::VCycle<T>::solve_coarsest() {
  Vectors& own = grids_.back();
  const Pack unscale = Pack::filled(1) / scale_;
  for (std::size_t row = 0; row < own.b.size(); ++row)
    coarsest_x_[row] = by_lane(std::multiplies(), unscale, own.b[row]);
  amg_->coarsest_->substitute(coarsest_factors_, coarsest_x_);
  for (std::size_t row = 0; row < own.b.size(); ++row)
    std::ranges::copy(coarsest_x_[row].lanes, own.x[row].lanes.begin());
}

template <class T>
void Amg::VCycle<T>::v_cycle(std::size_t depth) {
  if (depth == amg_->grids_.size()) {
    solve_coarsest();
    return;
  }
  const Grid& grid = amg_->grids_[depth];
  const auto& [prolongation, restriction] = std::get<Transfers<T>>(grid.transfers);
  Vectors& own = grids_[depth];
  Vectors& coarser = grids_[depth + 1];
  TriangleView<T> a{&grid.matrix.pattern, nullptr, own.sweep_values.data(), lines_of(grid)};
  if constexpr (std::is_same_v<T, float>) {
    if (amg_->values_ == Values::kShared) a = {a.pattern, grid.sweep_values.data(), nullptr};
  }
  grid.ranges.forward([&](std::size_t, Index first, Index last) {
    forward_sweep(a, own.b.data(), own.x.data(), own.r.data(), first, last);
  });
  multiply(restriction, own.r, coarser.b);
  v_cycle(depth + 1);
  multiply_add(prolongation, coarser.x, own.x);
  for_each_range(own.b.size(), kRowsPerTask, [&](std::size_t first, std::size_t last) {
    std::copy(own.b.data() + first, own.b.data() + last, own.r.data() + first);
  });
  grid.ranges.backward([&](std::size_t, Index first, Index last) {
    backward_sweep(a, own.x.data(), own.r.data(), first, last);
  });
}

template class Amg::VCycle<float>;
template class Amg::VCycle<double>;

}  // namespace mlqmc::inline problems
