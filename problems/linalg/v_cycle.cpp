#include "problems/linalg/v_cycle.hpp"

#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {

template <class T, class U>
VCycle<T, U>::VCycle(const Amg& amg)
    : amg_(&amg),
      scale_(Pack::filled(amg.scale())),
      coarsest_factors_(amg.coarsest().make_lane_factors()),
      coarsest_x_(amg.coarsest().order().size()) {
  constexpr bool kIsSingle = std::is_same_v<U, float>;
  const auto zeros = [](std::size_t size) { return large_vector<PackFor<T>>(size); };
  for (const Amg::Grid& grid : amg.grids()) {
    const std::size_t size = grid.matrix.pattern.size();
    grids_.push_back({zeros(size), zeros(size), zeros(size),
                      zeros(amg.is_shared() ? 0 : grid.matrix.pattern.items.size()),
                      large_vector<Pack>(grid.operators<double>().from_slots.size())});
  }
  grids_.push_back({zeros(coarsest_x_.size()),
                    zeros(coarsest_x_.size()),
                    {},
                    zeros(kIsSingle ? amg.coarsest().pattern().items.size() : 0)});
  if (!kIsSingle && !amg.is_shared()) diagonal_ = large_vector<Pack>(amg.order().size());
}

template <class T, class U>
TriangleView<T> VCycle<T, U>::matrix(std::size_t depth) const {
  const Amg::Grid& grid = amg_->grids()[depth];
  if constexpr (std::is_same_v<T, float>) {
    if (amg_->is_shared()) return {&grid.matrix.pattern, grid.sweep_values.data(), nullptr};
  }
  return {&grid.matrix.pattern, nullptr, grids_[depth].sweep_values.data(),
          grid.continues_line.empty() ? nullptr : grid.continues_line.data()};
}

template <class T, class U>
LaneMask VCycle<T, U>::set_values(std::span<const PackFor<U>> values) {
  constexpr bool kIsSingle = std::is_same_v<U, float>;
  for (std::size_t depth = 0; depth < amg_->grids().size(); ++depth) {
    const Amg::Grid& grid = amg_->grids()[depth];
    const AdjacencyList<Index>& pattern = grid.matrix.pattern;
    Vectors& own = grids_[depth];
    const auto [diagonal, coarser] = [&] {
      if constexpr (kIsSingle) {
        return std::pair{std::span(own.r), std::span(grids_[depth + 1].sweep_values)};
      } else {
        return std::pair{std::span(diagonal_), std::span(own.coarser_values)};
      }
    }();
    grid.ranges.forward([&](std::size_t, Index first, Index last) {
      compute_diagonal(pattern, values.data(), diagonal.data(), first, last);
    });
    const Amg::Operators<U>& galerkin = grid.operators<U>();
    multiply(galerkin.from_slots, values, coarser);
    multiply_add(galerkin.from_diagonal, diagonal, coarser);
    if (!kIsSingle && depth == 0) scale_ = Pack::filled(1) / diagonal_.front();
    grid.ranges.forward([&](std::size_t, Index first, Index last) {
      if constexpr (kIsSingle) {
        invert_diagonal(pattern, diagonal.data(), own.sweep_values.data(), first, last);
      } else {
        const TriangleView<double> a{&pattern, nullptr, values.data(), matrix(depth).continues_line};
        prepare_sweeps<T>({a, diagonal.data(), scale_}, own.sweep_values.data(), first, last);
      }
    });
    values = coarser;
  }
  coarsest_values_.resize(values.size());
  for (std::size_t slot = 0; slot < values.size(); ++slot)
    std::ranges::copy(values[slot].lanes, coarsest_values_[slot].lanes.begin());
  return amg_->coarsest().factorize(coarsest_values_, coarsest_factors_);
}

template <class T, class U>
void VCycle<T, U>::solve_coarsest() {
  Vectors& own = grids_.back();
  const Pack unscale = Pack::filled(1) / scale_;
  for (std::size_t row = 0; row < own.b.size(); ++row)
    coarsest_x_[row] = by_lane(std::multiplies(), unscale, own.b[row]);
  amg_->coarsest().substitute(coarsest_factors_, coarsest_x_);
  for (std::size_t row = 0; row < own.b.size(); ++row)
    std::ranges::copy(coarsest_x_[row].lanes, own.x[row].lanes.begin());
}

template <class T, class U>
void VCycle<T, U>::v_cycle(std::size_t depth) {
  if (depth == amg_->grids().size()) {
    solve_coarsest();
    return;
  }
  const Amg::Grid& grid = amg_->grids()[depth];
  Vectors& own = grids_[depth];
  Vectors& coarser = grids_[depth + 1];
  const TriangleView<T> a = matrix(depth);
  grid.ranges.forward([&](std::size_t, Index first, Index last) {
    forward_sweep(a, own.b.data(), own.x.data(), own.r.data(), first, last);
  });
  multiply(grid.operators<T>().restriction, own.r, coarser.b);
  v_cycle(depth + 1);
  multiply_add(grid.operators<T>().prolongation, coarser.x, own.x);
  for_each_range(own.b.size(), kRowsPerTask, [&](std::size_t first, std::size_t last) {
    std::copy(own.b.data() + first, own.b.data() + last, own.r.data() + first);
  });
  grid.ranges.backward([&](std::size_t, Index first, Index last) {
    backward_sweep(a, own.x.data(), own.r.data(), first, last);
  });
}

template class VCycle<float, float>;
template class VCycle<float, double>;
template class VCycle<double, double>;

}  // namespace mlqmc::inline problems
