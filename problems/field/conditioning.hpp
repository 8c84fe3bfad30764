#pragma once

#include "problems/fem/function_space.hpp"
#include "problems/field/correlation_table.hpp"
#include "problems/linalg/panels.hpp"

namespace mlqmc::inline problems {

/// Added to the variance of each observation, so that C has a factor however smooth the field.
inline constexpr double kKrigingJitter = 1e-10;

/// A measurement of the field of mean 0 and variance 1.
struct Observation {
  Point point;
  double value;
  double deviation;  ///< The standard deviation of its error.
};

/// The part of simple kriging that needs no mesh: the observations' covariance C, from the Matérn formula.
class Kriging {
 public:
  Kriging(const Matern& matern, std::span<const Observation> observations);

  [[nodiscard]] std::span<const Point> points() const { return points_; }
  [[nodiscard]] std::span<const double> values() const { return values_; }
  /// Empty if all observations are exact.
  [[nodiscard]] std::span<const double> deviations() const { return deviations_; }
  /// The diagonal of C⁻¹: for each observation, 1 over its variance given all the others.
  [[nodiscard]] std::span<const double> precisions() const { return precisions_; }

  /// A point's offset from the first observation, along the principal axes and in units where κ = 1.
  [[nodiscard]] Point scaled(const Point& point) const { return table_.scaled(point - points_[0]); }
  /// Writes the correlations of such a point with the first observations, for lengths that differ by lane.
  /// Along each axis, `shrinkage` is the square of the typical length over the lane's.
  void correlations(const Point& place, const std::array<Pack, 3>& shrinkage, std::span<Pack> out) const;
  /// Writes c(x), the correlation of a point with each observation.
  void correlations(const Point& point, std::span<double> out) const;
  /// The kriging variance 1 - c(x)ᵀ C⁻¹ c(x).
  [[nodiscard]] double variance_at(const Point& point) const;
  /// C⁻¹ x
  [[nodiscard]] std::vector<Pack> solve(std::span<const Pack> x) const;
  [[nodiscard]] std::vector<double> solve(std::span<const double> x) const;

 private:
  CorrelationTable table_;
  std::vector<Point> points_;
  std::vector<Point> scaled_;  ///< The offsets from the first point, in units where κ = 1.
  std::vector<double> values_;
  std::vector<double> deviations_;
  std::vector<double> precisions_;
  /// For C = F Fᵀ, the panels of F⁻¹, and of its transpose with rows and columns reversed.
  std::vector<double> forward_;
  std::vector<double> backward_;
};

/// Conditions a sample u on the values y observed at the points X, by Matheron's update:
///
///     u(x) + c(x)ᵀ C⁻¹ (y - u(X) - ε),
///
/// where ε is a sample of the errors of measurement. Since c and C come from the Matérn formula, it needs no
/// covariance of the discrete field, which is singular on a coarse mesh.
class Conditioning {
 public:
  /// The kriging must outlive it.
  Conditioning(const Kriging& kriging, std::size_t nodes, const std::function<Point(Index)>& node_at);
  Conditioning(const Kriging& kriging, const FunctionSpace& space)
      : Conditioning(kriging, space.size(), [&](Index dof) { return space.node(dof).point; }) {}

  [[nodiscard]] std::size_t error_count() const { return kriging_->deviations().size(); }
  /// c(x)ᵀ C⁻¹ y at the nodes.
  [[nodiscard]] std::span<const double> mean() const { return mean_; }

  /// The transpose of `update`. From a gradient by the field, it returns that by u(X), and adds that by the
  /// errors' normals.
  [[nodiscard]] std::vector<Pack> transpose(std::span<const Pack> field, std::span<Pack> errors) const;

  /// Adds -c(x)ᵀ C⁻¹ (u(X) + ε) to `field`, which is the update without its mean. `observed` is u(X), and
  /// is overwritten; `errors` are standard normals.
  void update(std::span<Pack> observed, std::span<const Pack> errors, std::span<Pack> field) const;
  /// Adds c(x)ᵀ `weights`.
  void add_correlated(std::span<const Pack> weights, std::span<Pack> field) const;

 private:
  const Kriging* kriging_;
  std::vector<std::vector<double>> blocks_;  ///< The panels of c(x), for runs of nodes.
  std::vector<Index> block_rows_;
  std::vector<double> mean_;
};

}  // namespace mlqmc::inline problems
