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

/// Splits each single entry in two, since rows of one length are the fastest to multiply by.
CsrMatrix with_two_entries(const CsrMatrix& prolongation) {
  CsrMatrix even{std::vector<Index>(prolongation.size() + 1), large_vector<Entry>(2 * prolongation.size())};
  for_each_index(prolongation.size(), [&](std::size_t row) {
    even.offsets[row + 1] = 2 * (row + 1);
    const std::span<const Entry> own = prolongation[row];
    if (own.empty()) return;
    const double share = own.size() == 1 ? 0.5 : 1;
    even.items[2 * row] = {own.front().column, share * own.front().value};
    even.items[2 * row + 1] = {own.back().column, share * own.back().value};
  });
  return even;
}

}  // namespace

Amg::Amg(const CsrMatrix& reference, Values values, const AmgParameters& parameters,
         std::span<const Prolongation> given)
    : values_(values) {
  std::vector<Coarsening> coarsenings;
  std::vector<std::vector<Index>> orders;
  CsrMatrix coarse;
  for (const CsrMatrix* matrix = &reference; !coarsest_; matrix = &coarse) {
    const std::size_t depth = grids_.size();
    SweepOrder sweep =
        depth < given.size() ? banded_sweep_order(*matrix) : grid_order(*matrix, values, parameters);
    Coarsening own;
    CsrMatrix next;
    if (depth >= given.size()) {
      // Aggregates are compact only if their rows come in the order of the sweep before its scheduling.
      const CsrMatrix ordered = submatrix(*matrix, sweep.order);
      const auto [prolongation, size] = smoothed_aggregation(ordered, parameters.aggregation);
      next = product(transpose(prolongation, size), product(ordered, prolongation));
      own.prolongation = rows_in(prolongation, positions_in(sweep.order, sweep.order.size()));
    }
    if (!is_shared() && sweep.continues_line.empty()) schedule_wavefronts(*matrix, sweep);
    grids_.push_back(
        {LowerTriangle(*matrix, sweep.order), std::move(sweep.ranges), std::move(sweep.continues_line)});
    own.prolongation = rows_in(depth < given.size() ? given[depth].matrix : own.prolongation, sweep.order);
    if (depth < given.size())
      next = own.terms.emplace(grids_.back().matrix, own.prolongation, given[depth].coarse_size).product();
    coarsenings.push_back(std::move(own));
    orders.push_back(std::move(sweep.order));
    coarse = std::move(next);
    if (coarse.size() <= parameters.coarsest_size) coarsest_.emplace(coarse, values);
  }
  orders.emplace_back(coarsest_->order().begin(), coarsest_->order().end());
  for (std::size_t depth = 0; depth < grids_.size(); ++depth)
    renumber_columns(coarsenings[depth].prolongation, orders[depth + 1]);
  order_ = std::move(orders.front());
  if (is_shared()) {
    scale_ = 1 / finest().matrix.values.front();
  } else {
    choose_precision(coarsenings, parameters);
  }
  run_tasks(grids_.size(), [&](std::size_t depth) {
    set_operators(depth, std::move(coarsenings[depth]), orders[depth + 1]);
  });
}

const AdjacencyList<Index>& Amg::pattern_below(std::size_t depth) const {
  return depth + 1 < grids_.size() ? grids_[depth + 1].matrix.pattern : coarsest_->pattern();
}

void Amg::choose_precision(std::span<const Coarsening> coarsenings, const AmgParameters& parameters) {
  ConditionEstimate condition(finest().matrix);
  for (std::size_t depth = 0; depth < grids_.size(); ++depth)
    condition.add_grid(grids_[depth].matrix, coarsenings[depth].prolongation, pattern_below(depth).size());
  condition.add_coarsest(*coarsest_);
  // The pivots of a line are differences of its strong couplings.
  const bool has_lines =
      std::ranges::any_of(grids_, [](const Grid& grid) { return !grid.continues_line.empty(); });
  precision_ = condition.value() > parameters.single_precision_condition ? Precision::kDouble
               : parameters.may_round && !has_lines                      ? Precision::kSingle
                                                                         : Precision::kMixed;
}

void Amg::set_operators(std::size_t depth, Coarsening coarsening, std::span<const Index> coarse_order) {
  Grid& grid = grids_[depth];
  auto& [floats, doubles] = grid.in_each_type;
  auto& [prolongation, terms] = coarsening;
  CsrMatrix restriction = transpose(prolongation, pattern_below(depth).size());
  GalerkinMap map;
  if (is_shared()) {
    grid.sweep_values = shared_sweep_values(grid.matrix, scale_);
  } else {
    grid.matrix.values = std::vector<double>();
    map = terms ? terms->map(coarse_order, pattern_below(depth))
                : galerkin_map(grid.matrix.pattern, restriction, prolongation, pattern_below(depth));
  }
  if (terms) prolongation = with_two_entries(prolongation);
  const auto keep = [](CsrMatrix& matrix, bool rounded, FloatCsrMatrix& in_floats, CsrMatrix& in_doubles) {
    if (rounded) in_floats = to_float(matrix);
    in_doubles = rounded ? CsrMatrix() : std::move(matrix);
  };
  keep(prolongation, precision_ != Precision::kDouble, floats.prolongation, doubles.prolongation);
  keep(restriction, precision_ != Precision::kDouble, floats.restriction, doubles.restriction);
  keep(map.from_slots, precision_ == Precision::kSingle, floats.from_slots, doubles.from_slots);
  keep(map.from_diagonal, precision_ == Precision::kSingle, floats.from_diagonal, doubles.from_diagonal);
}

}  // namespace mlqmc::inline problems
