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
    grids_.push_back({zeros(size), zeros(size + 1), zeros(size),
                      zeros(amg.is_shared() ? 0 : grid.matrix.pattern.items.size()),
                      large_vector<Pack>(grid.operators<double>().from_slots.size())});
  }
  grids_.push_back({zeros(coarsest_x_.size()),
                    zeros(coarsest_x_.size() + 1),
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
    if (!grid.midpoints) multiply_add(galerkin.from_diagonal, diagonal, coarser);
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
    coarsest_values_[slot] = converted<Real>(values[slot]);
  return amg_->coarsest().factorize(coarsest_values_, coarsest_factors_);
}

template <class T, class U>
void VCycle<T, U>::solve_coarsest() {
  Vectors& own = grids_.back();
  const Pack unscale = Pack::filled(1) / scale_;
  for (std::size_t row = 0; row < own.b.size(); ++row)
    coarsest_x_[row] = by_lane(std::multiplies(), unscale, own.b[row]);
  amg_->coarsest().substitute(coarsest_factors_, coarsest_x_);
  for (std::size_t row = 0; row < own.b.size(); ++row) own.x[row] = converted<T>(coarsest_x_[row]);
}

template <class T, class U>
void VCycle<T, U>::v_cycle(std::size_t depth, const PackFor<T>* b, std::span<PackFor<T>> x) {
  if (depth == amg_->grids().size()) {
    solve_coarsest();
    return;
  }
  const Amg::Grid& grid = amg_->grids()[depth];
  const std::span<PackFor<T>> r = grids_[depth].r;
  Vectors& coarser = grids_[depth + 1];
  const TriangleView<T> a = matrix(depth);
  grid.ranges.forward(
      [&](std::size_t, Index first, Index last) { forward_sweep(a, b, x.data(), r.data(), first, last); });
  if (grid.midpoints) {
    grid.midpoints->restrict(r.data(), coarser.b.data());
    v_cycle(depth + 1, coarser.b.data(), coarser.x);
    grid.midpoints->prolong(coarser.x.data(), x.data());
  } else {
    multiply(grid.operators<T>().restriction, r, coarser.b);
    v_cycle(depth + 1, coarser.b.data(), coarser.x);
    multiply_add(grid.operators<T>().prolongation, coarser.x, x);
  }
  for_each_range(r.size(), kRowsPerTask, [&](std::size_t first, std::size_t last) {
    std::copy(b + first, b + last, r.data() + first);
  });
  grid.ranges.backward(
      [&](std::size_t, Index first, Index last) { backward_sweep(a, x.data(), r.data(), first, last); });
}

template class VCycle<float, float>;
template class VCycle<float, double>;
template class VCycle<double, double>;

}  // namespace mlqmc::inline problems
