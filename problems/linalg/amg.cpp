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

  /// Takes in what the smoother of a grid would solve. `restrict` passes a vector on to the next grid.
  template <class Restrict>
  void add_grid(const LowerTriangle& matrix, const Restrict& restrict) {
    for (std::size_t row = 0; row < load_.size(); ++row) include(load_[row] / matrix.diagonal(row));
    load_ = restrict(load_);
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

}  // namespace

std::vector<double> Amg::Coarsening::restricted(std::span<const double> x, std::size_t coarse_size) const {
  std::vector<double> coarse(coarse_size);
  for (std::size_t row = 0; row < prolongation.size(); ++row) {
    for (const auto [column, weight] : prolongation[row]) coarse[column] += weight * x[row];
  }
  for (std::size_t row = 0; row < midpoints.parents.size(); ++row) {
    for (const Index parent : midpoints.parents[row]) {
      if (parent != kNoIndex) coarse[parent] += x[row] / 2;
    }
  }
  return coarse;
}

void Amg::Coarsening::renumber(std::span<const Index> order) {
  if (!terms) {
    renumber_columns(prolongation, order);
    return;
  }
  const std::vector<Index> positions = positions_in(order, order.size());
  for_each_index(midpoints.parents.size(), [&](std::size_t row) {
    for (Index& parent : midpoints.parents[row]) parent = parent == kNoIndex ? parent : positions[parent];
  });
}

Amg::Amg(const CsrMatrix& reference, Values values, const AmgParameters& parameters,
         std::span<const Midpoints> given)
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
    if (depth < given.size()) {
      own.midpoints = {std::vector<Parents>(matrix->size()), given[depth].coarse_size};
      for_each_index(matrix->size(), [&](std::size_t row) {
        own.midpoints.parents[row] = given[depth].parents[sweep.order[row]];
      });
      next = own.terms.emplace(grids_.back().matrix, own.midpoints).product();
    } else {
      own.prolongation = rows_in(own.prolongation, sweep.order);
    }
    coarsenings.push_back(std::move(own));
    orders.push_back(std::move(sweep.order));
    coarse = std::move(next);
    if (coarse.size() <= parameters.coarsest_size) coarsest_.emplace(coarse, values);
  }
  orders.emplace_back(coarsest_->order().begin(), coarsest_->order().end());
  for (std::size_t depth = 0; depth < grids_.size(); ++depth) coarsenings[depth].renumber(orders[depth + 1]);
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
  for (std::size_t depth = 0; depth < grids_.size(); ++depth) {
    condition.add_grid(grids_[depth].matrix, [&](std::span<const double> x) {
      return coarsenings[depth].restricted(x, pattern_below(depth).size());
    });
  }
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
  auto& [prolongation, midpoints, terms] = coarsening;
  CsrMatrix restriction = terms ? CsrMatrix() : transpose(prolongation, pattern_below(depth).size());
  GalerkinMap map;
  if (is_shared()) {
    grid.sweep_values = shared_sweep_values(grid.matrix, scale_);
  } else {
    grid.matrix.values = std::vector<double>();
    map = terms ? terms->map(coarse_order, pattern_below(depth))
                : galerkin_map(grid.matrix.pattern, restriction, prolongation, pattern_below(depth));
  }
  if (terms) grid.midpoints.emplace(std::move(midpoints));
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
