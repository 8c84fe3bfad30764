#pragma once

#include "problems/field/spectral/grid.hpp"

namespace mlqmc::inline problems {

/// Where a value is taken from a grid, in steps of the grid along each axis.
struct GridTarget {
  Point position;
  Point window{};  ///< The width of the box to average over; 0 for the value at the position itself.
};

/// Takes values from a tensor grid: each is Σ α_i β_j γ_k v_ijk, with a few weights along each axis. They are
/// those of Lagrange interpolation, or of the average of the linear interpolant over a window.
class GridStencils {
 public:
  /// Interpolates through `order` points along each axis, an even number.
  GridStencils(const Counts& grid, std::size_t order, std::span<const GridTarget> targets);

  /// A target's weights along one axis, for consecutive points of the grid.
  struct Weights {
    std::size_t first;
    std::span<const double> values;
  };

  [[nodiscard]] std::size_t size() const { return firsts_.size() / 3; }
  [[nodiscard]] const Counts& grid() const { return grid_; }
  [[nodiscard]] Weights weights(std::size_t target, int axis) const {
    static constexpr std::array kOne{1.0};
    return {firsts_[3 * target + axis], are_grid_points_ ? kOne : weights_[3 * target + axis]};
  }
  /// Whether each target takes the value at one point of the grid as it is, as the vertices of a lattice do.
  [[nodiscard]] bool are_grid_points() const { return are_grid_points_; }
  [[nodiscard]] Index first(std::size_t target, int axis) const { return firsts_[3 * target + axis]; }
  /// The points along each axis that these targets span together.
  [[nodiscard]] Counts span_of(std::span<const Index> targets) const;

  void scale(std::size_t target, double factor);
  void operator()(std::span<const Pack> grid_values, std::span<Pack> out) const;
  void operator()(std::span<const FloatPack> grid_values, std::span<Pack> out) const;
  /// Adds the transpose of that map, applied to a value for each target.
  void add_transpose(std::span<const Pack> values, std::span<Pack> grid_values) const;

 private:
  Counts grid_;
  std::vector<Index> firsts_;
  AdjacencyList<double> weights_;  ///< Empty for grid points.
  bool are_grid_points_;
};

/// The exact covariance of the values that stencils take from a grid.
class StencilCovariance {
 public:
  /// For pairs of targets that together span no more than `lags` points. The stencils must outlive it.
  StencilCovariance(const SpectralGrid& grid, const GridStencils& stencils, const Counts& lags)
      : stencils_(&stencils), lags_(lags), table_(grid.covariances(lags)) {}

  /// One thread's scratch space: along each axis, the weight of each lag.
  using Scratch = std::array<std::vector<double>, 3>;
  double operator()(std::size_t a, std::size_t b, Scratch& scratch) const;
  /// The same if the stencils are grid points.
  [[nodiscard]] double of_grid_points(std::size_t a, std::size_t b) const {
    const auto lag = [&](int axis) {
      return static_cast<std::size_t>(
          std::abs(std::int64_t{stencils_->first(a, axis)} - stencils_->first(b, axis)));
    };
    return table_[(lag(2) * lags_[1] + lag(1)) * lags_[0] + lag(0)];
  }

 private:
  const GridStencils* stencils_;
  Counts lags_;
  std::vector<double> table_;
};

}  // namespace mlqmc::inline problems
