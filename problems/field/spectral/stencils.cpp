#include "problems/field/spectral/stencils.hpp"

#include "problems/linalg/csr_matrix.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/field/spectral/stencils.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline problems::HWY_NAMESPACE {

using namespace sampling::HWY_NAMESPACE;

namespace {

/// `alpha` are the weights along the first axis.
template <class T, class Alpha>
HWY_INLINE Lanes<T> sum_over_lines(const GridStencils& stencils, std::size_t target, const Alpha& alpha,
                                   const PackOf<T>* grid) {
  const Counts& points = stencils.grid();
  const GridStencils::Weights y = stencils.weights(target, 1);
  const GridStencils::Weights z = stencils.weights(target, 2);
  Lanes<T> sum = T{0};
  for (std::size_t k = 0; k < z.values.size(); ++k) {
    const PackOf<T>* line =
        grid + ((z.first + k) * points[1] + y.first) * points[0] + stencils.first(target, 0);
    for (std::size_t j = 0; j < y.values.size(); ++j, line += points[0]) {
      Lanes<T> along = T{0};
      for (std::size_t i = 0; i < alpha.size(); ++i)
        along = add_product(along, static_cast<T>(alpha[i]), load(line[i]));
      sum = add_product(sum, static_cast<T>(z.values[k] * y.values[j]), along);
    }
  }
  return sum;
}

template <class T>
void apply_stencils(const GridStencils& stencils, const PackOf<T>* grid, Pack* out, std::size_t first,
                    std::size_t last) {
  const Counts& points = stencils.grid();
  for (std::size_t target = first; target < last; ++target) {
    if (stencils.are_grid_points()) {
      const std::size_t line = stencils.first(target, 2) * points[1] + stencils.first(target, 1);
      store(load_widened(grid[line * points[0] + stencils.first(target, 0)]), out[target]);
      continue;
    }
    const std::span<const double> x = stencils.weights(target, 0).values;
    PackOf<T> sum;
    if (std::array<T, 4> cubic; x.size() == cubic.size()) {
      // The usual weights stay in registers.
      std::copy_n(x.begin(), cubic.size(), cubic.begin());
      store(sum_over_lines(stencils, target, cubic, grid), sum);
    } else {
      store(sum_over_lines(stencils, target, x, grid), sum);
    }
    store(load_widened(sum), out[target]);
  }
}

}  // namespace

constexpr auto& stencils_of_floats = apply_stencils<float>;
constexpr auto& stencils_of_doubles = apply_stencils<Real>;

}  // namespace mlqmc::inline problems::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline problems {

HWY_EXPORT(stencils_of_floats);
HWY_EXPORT(stencils_of_doubles);

namespace {

/// A position this close to a point of the grid, in steps, takes that point's value alone.
constexpr double kOnGridPoint = 1e-7;

constexpr std::size_t kTargetsPerTask = 8192;

/// Positions are not negative, and std::round is a slow call.
double nearest_step(double position) {
  return static_cast<double>(static_cast<std::int64_t>(position + 0.5 - kOnGridPoint));
}

bool is_grid_point(const GridTarget& target) {
  return target.window == Point{} && std::ranges::all_of(target.position, [](double position) {
           return std::abs(position - nearest_step(position)) < kOnGridPoint;
         });
}

/// Appends the weights of Lagrange interpolation, and returns the first point.
std::size_t append_interpolation(double position, std::size_t order, std::size_t points,
                                 std::vector<double>& weights) {
  if (std::abs(position - nearest_step(position)) < kOnGridPoint) {
    weights.push_back(1);
    return std::lround(position);
  }
  const auto count = static_cast<double>(order);
  const double first =
      std::clamp(std::floor(position) + 1 - count / 2, 0.0, static_cast<double>(points - order));
  for (int i = 0; i < static_cast<int>(order); ++i) {
    double weight = 1;
    for (int j = 0; j < static_cast<int>(order); ++j) weight *= j == i ? 1 : (position - first - j) / (i - j);
    weights.push_back(weight);
  }
  return std::lround(first);
}

/// The integral up to x of the hat function that is 1 at 0 and vanishes at ±1.
double hat_integral(double x) {
  const double clamped = std::clamp(x, -1.0, 1.0);
  return 0.5 + clamped * (1 - std::abs(clamped) / 2);
}

/// Appends the weights of the linear interpolant's mean over the part of a window that lies on the grid, and
/// returns the first point.
std::size_t append_average(double position, double window, std::size_t points, std::vector<double>& weights) {
  const double low = std::max(position - window / 2, 0.0);
  const double high = std::min(position + window / 2, static_cast<double>(points - 1));
  const auto first = static_cast<std::size_t>(low);
  for (std::size_t i = first; static_cast<double>(i) < high + 1; ++i) {
    const auto point = static_cast<double>(i);
    weights.push_back((hat_integral(high - point) - hat_integral(low - point)) / (high - low));
  }
  return first;
}

}  // namespace

GridStencils::GridStencils(const Counts& grid, std::size_t order, std::span<const GridTarget> targets)
    : grid_(grid),
      firsts_(3 * targets.size()),
      are_grid_points_(std::ranges::all_of(targets, is_grid_point)) {
  if (are_grid_points_) {
    for_each_index(firsts_.size(), [&](std::size_t row) {
      firsts_[row] = static_cast<Index>(nearest_step(targets[row / 3].position[row % 3]));
    });
    return;
  }
  weights_ = build_rows<double>(firsts_.size(), [&](std::size_t row, std::vector<double>& out) {
    const std::size_t axis = row % 3;
    const auto& [position, window] = targets[row / 3];
    firsts_[row] = window[axis] > 0 ? append_average(position[axis], window[axis], grid[axis], out)
                                    : append_interpolation(position[axis], order, grid[axis], out);
  });
}

Counts GridStencils::span_of(std::span<const Index> targets) const {
  std::array<Index, 3> begin{kNoIndex, kNoIndex, kNoIndex};
  std::array<Index, 3> end{};
  for (const Index target : targets) {
#pragma GCC unroll 3
    for (int axis = 0; axis < 3; ++axis) {
      const auto [own, values] = weights(target, axis);
      begin[axis] = std::min<Index>(begin[axis], own);
      end[axis] = std::max<Index>(end[axis], own + values.size());
    }
  }
  return {end[0] - begin[0], end[1] - begin[1], end[2] - begin[2]};
}

void GridStencils::scale(std::size_t target, double factor) {
  if (std::exchange(are_grid_points_, false))
    weights_ = {identity_order(firsts_.size() + 1), std::vector<double>(firsts_.size(), 1)};
  for (Index k = weights_.offsets[3 * target]; k < weights_.offsets[3 * target + 1]; ++k)
    weights_.items[k] *= factor;
}

void GridStencils::operator()(std::span<const Pack> grid_values, std::span<Pack> out) const {
  for_each_range(size(), kTargetsPerTask, [&](std::size_t first, std::size_t last) {
    HWY_DYNAMIC_DISPATCH(stencils_of_doubles)(*this, grid_values.data(), out.data(), first, last);
  });
}

void GridStencils::operator()(std::span<const FloatPack> grid_values, std::span<Pack> out) const {
  for_each_range(size(), kTargetsPerTask, [&](std::size_t first, std::size_t last) {
    HWY_DYNAMIC_DISPATCH(stencils_of_floats)(*this, grid_values.data(), out.data(), first, last);
  });
}

void GridStencils::add_transpose(std::span<const Pack> values, std::span<Pack> grid_values) const {
  for (std::size_t target = 0; target < size(); ++target) {
    const Weights x = weights(target, 0);
    const Weights y = weights(target, 1);
    const Weights z = weights(target, 2);
    for (std::size_t k = 0; k < z.values.size(); ++k) {
      for (std::size_t j = 0; j < y.values.size(); ++j) {
        Pack* line = &grid_values[((z.first + k) * grid_[1] + y.first + j) * grid_[0] + x.first];
        const Pack along = z.values[k] * y.values[j] * values[target];
        for (std::size_t i = 0; i < x.values.size(); ++i) line[i] += x.values[i] * along;
      }
    }
  }
}

double StencilCovariance::operator()(std::size_t a, std::size_t b, Scratch& scratch) const {
  if (stencils_->are_grid_points()) return of_grid_points(a, b);
  Counts begin{};
  Counts end{};
  for (int axis = 0; axis < 3; ++axis) {
    const GridStencils::Weights left = stencils_->weights(a, axis);
    const GridStencils::Weights right = stencils_->weights(b, axis);
    const auto offset = static_cast<std::ptrdiff_t>(left.first - right.first);
    const std::ptrdiff_t lowest = offset + 1 - std::ssize(right.values);
    const std::ptrdiff_t highest = offset + std::ssize(left.values) - 1;
    begin[axis] = std::max({lowest, -highest, std::ptrdiff_t{0}});
    end[axis] = std::max(-lowest, highest) + 1;
    scratch[axis].resize(lags_[axis]);
    double* weights = scratch[axis].data();
    std::fill(weights + begin[axis], weights + end[axis], 0);
    for (std::ptrdiff_t i = 0; i < std::ssize(left.values); ++i) {
      for (std::ptrdiff_t j = 0; j < std::ssize(right.values); ++j)
        weights[std::abs(offset + i - j)] += left.values[i] * right.values[j];
    }
  }
  double sum = 0;
  for (std::size_t k = begin[2]; k < end[2]; ++k) {
    for (std::size_t j = begin[1]; j < end[1]; ++j) {
      const double* line = &table_[(k * lags_[1] + j) * lags_[0]];
      double along = 0;
      for (std::size_t i = begin[0]; i < end[0]; ++i) along += scratch[0][i] * line[i];
      sum += scratch[2][k] * scratch[1][j] * along;
    }
  }
  return sum;
}

}  // namespace mlqmc::inline problems
#endif
