#pragma once

#include "problems/fem/batch_function.hpp"
#include "problems/field/covariance.hpp"
#include "sampling/input_distribution.hpp"

namespace mlqmc::inline problems {

/// A sample's correlation length along each principal axis, over the typical one. It is 1 beyond the
/// dimension.
using LengthRatios = std::array<Pack, 3>;

/// The least and the largest of those ratios that a sampler must allow for.
struct LengthRange {
  double shortest = 1;
  double longest = 1;
};

/// Correlation lengths that depend on a sample's parameters. The field's Matern has the typical ones, which
/// are those for the parameters' medians.
class UncertainLengths {
 public:
  /// There is one length for all axes, or one for each. `priors` are those of the parameters that they may
  /// name. Throws std::invalid_argument if a length is out of range in more than one sample of a million.
  UncertainLengths(std::vector<SpatialFunction> lengths, int dimension,
                   std::span<const InputDistribution> priors);
  UncertainLengths(const UncertainLengths&) = delete;
  UncertainLengths& operator=(const UncertainLengths&) = delete;

  [[nodiscard]] std::span<const SpatialFunction> functions() const { return functions_; }
  [[nodiscard]] const LengthRange& range(int axis) const { return ranges_[axis]; }
  /// A sample fails if a length is far beyond its range.
  [[nodiscard]] LengthRatios ratios(const ParameterBatch& parameters) const;
  /// Ratios that stand for about equal shares of the samples, from short to long.
  [[nodiscard]] std::span<const Point> representatives() const { return representatives_; }

 private:
  [[nodiscard]] std::size_t function_of(int axis) const { return functions_.size() > 1 ? axis : 0; }
  void find_range(int axis, std::span<const InputDistribution> priors);

  std::vector<SpatialFunction> functions_;
  Mesh nowhere_;  ///< The functions take a mesh, though they are the same everywhere.
  std::vector<BatchFunction> lengths_;
  std::array<LengthRange, 3> ranges_;
  std::vector<Point> representatives_;
};

/// The same field with each length multiplied by its ratio.
Matern with_scaled_lengths(Matern matern, const Point& ratios);

}  // namespace mlqmc::inline problems
