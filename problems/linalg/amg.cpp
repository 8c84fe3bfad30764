#include "problems/linalg/amg.hpp"

#include "problems/linalg/kernels.hpp"

namespace mlqmc {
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

}  // namespace

Amg::Amg(const CsrMatrix& reference, Values values, const AmgParameters& parameters) : values_(values) {
  SweepOrder sweep = sweep_order(reference);
  order_ = sweep.order;
  CsrMatrix matrix = submatrix(reference, order_);
  std::vector<CsrMatrix> prolongations;
  while (!coarsest_) {
    grids_.push_back({LowerTriangle(matrix), std::move(sweep.ranges)});
    auto [prolongation, size] = smoothed_aggregation(matrix, parameters.aggregation);
    const CsrMatrix coarse = product(transpose(prolongation, size), product(matrix, prolongation));
    if (size <= parameters.coarsest_size) {
      coarsest_.emplace(coarse, values);
      renumber_columns(prolongation, coarsest_->order());
    } else {
      sweep = sweep_order(coarse);
      matrix = submatrix(coarse, sweep.order);
      renumber_columns(prolongation, sweep.order);
    }
    prolongations.push_back(std::move(prolongation));
  }
  scale_ = 1 / finest().matrix.values.front();
  run_tasks(grids_.size(), [&](std::size_t depth) {
    Grid& grid = grids_[depth];
    const AdjacencyList<Index>& coarser =
        depth + 1 < grids_.size() ? grids_[depth + 1].matrix.pattern : coarsest_->pattern();
    const CsrMatrix restriction = transpose(prolongations[depth], coarser.size());
    grid.prolongation = to_float(prolongations[depth]);
    grid.restriction = to_float(restriction);
    if (values == Values::kShared) {
      grid.sweep_values = shared_sweep_values(grid.matrix, scale_);
    } else {
      grid.coarser_values = galerkin_map(grid.matrix.pattern, restriction, prolongations[depth], coarser);
    }
  });
}

Amg::VCycle::VCycle(const Amg& amg)
    : amg_(&amg),
      scale_(Pack::filled(amg.scale_)),
      coarsest_factors_(amg.coarsest_->make_lane_factors()),
      coarsest_x_(amg.coarsest_->order().size()) {
  for (const Grid& grid : amg.grids_) {
    const std::size_t size = grid.matrix.pattern.size();
    const std::size_t slots = amg.values_ == Values::kPerLane ? grid.matrix.values.size() : 0;
    grids_.push_back({std::vector<FloatPack>(size), std::vector<FloatPack>(size),
                      std::vector<FloatPack>(size), std::vector<FloatPack>(slots),
                      std::vector<Pack>(grid.coarser_values.size())});
  }
  grids_.push_back({std::vector<FloatPack>(coarsest_x_.size()), std::vector<FloatPack>(coarsest_x_.size())});
}

std::bitset<kLanes> Amg::VCycle::set_values(std::span<const Pack> values) {
  for (std::size_t lane = 0; lane < kLanes; ++lane) scale_[lane] = 1 / values.front()[lane];
  for (std::size_t depth = 0; depth < amg_->grids_.size(); ++depth) {
    const Grid& grid = amg_->grids_[depth];
    Vectors& own = grids_[depth];
    for_each_range(own.x.size(), kRowsPerTask, [&](std::size_t first, std::size_t last) {
      round_for_sweeps(grid.matrix.pattern, values.data(), scale_, own.sweep_values.data(), first, last);
    });
    multiply(grid.coarser_values, values, own.coarser_values);
    values = own.coarser_values;
  }
  return amg_->coarsest_->factorize(values, coarsest_factors_);
}

void Amg::VCycle::solve_coarsest() {
  Vectors& own = grids_.back();
  Pack unscale;
  for (std::size_t lane = 0; lane < kLanes; ++lane) unscale[lane] = 1 / scale_[lane];
  for (std::size_t row = 0; row < own.b.size(); ++row) {
    for (std::size_t lane = 0; lane < kLanes; ++lane)
      coarsest_x_[row][lane] = own.b[row][lane] * unscale[lane];
  }
  if (amg_->values_ == Values::kShared) {
    amg_->coarsest_->substitute(coarsest_x_);
  } else {
    amg_->coarsest_->substitute(coarsest_factors_, coarsest_x_);
  }
  for (std::size_t row = 0; row < own.b.size(); ++row) {
    for (std::size_t lane = 0; lane < kLanes; ++lane)
      own.x[row][lane] = static_cast<float>(coarsest_x_[row][lane]);
  }
}

void Amg::VCycle::v_cycle(std::size_t depth) {
  if (depth == amg_->grids_.size()) {
    solve_coarsest();
    return;
  }
  const Grid& grid = amg_->grids_[depth];
  Vectors& own = grids_[depth];
  Vectors& coarser = grids_[depth + 1];
  const bool shared = amg_->values_ == Values::kShared;
  const TriangleView<float> a{&grid.matrix.pattern, shared ? grid.sweep_values.data() : nullptr,
                              shared ? nullptr : own.sweep_values.data()};
  grid.ranges.forward([&](std::size_t, Index first, Index last) {
    forward_sweep(a, own.b.data(), own.x.data(), own.r.data(), first, last);
  });
  multiply(grid.restriction, own.r, coarser.b);
  v_cycle(depth + 1);
  multiply_add(grid.prolongation, coarser.x, own.x);
  for_each_range(own.b.size(), kRowsPerTask, [&](std::size_t first, std::size_t last) {
    std::copy(own.b.data() + first, own.b.data() + last, own.r.data() + first);
  });
  grid.ranges.backward([&](std::size_t, Index first, Index last) {
    backward_sweep(a, own.x.data(), own.r.data(), first, last);
  });
}

}  // namespace mlqmc
