#pragma once

#include <numbers>
#include <vector>

#include "problems/field/covariance.hpp"

namespace mlqmc::inline problems {

/// A model of the scales that a cell loses: those that the filter exp(-Σ b_k² ω_k²) removes from the Matérn
/// spectrum S(ω). The widths b_k lie along the field's principal axes, in units where κ = 1.
///
/// S is a mixture of Gaussians, S(ω) = E[(t/π)^(d/2) exp(-t |ω|²)] for t with the law Γ(ν), and the filter
/// keeps a Gaussian Gaussian. So each integral over ω becomes one over t.
class FilteredSpectrum {
 public:
  /// The mean over a length L keeps as much of a flat spectrum as the filter with b² = L² / 4π.
  static constexpr double kMeanFilter = 1 / (4 * std::numbers::pi);

  explicit FilteredSpectrum(const Matern& matern);

  /// The rows of the map from the mesh's coordinates to those in which the widths are measured.
  [[nodiscard]] const LinearMap& map() const { return map_; }

  /// E[1 - Π_k (1 + b_k² / t)^(-1/2)]
  [[nodiscard]] double lost_variance(const Point& widths) const;

  /// Where a cell lies.
  struct Medium {
    Point conductivity;  ///< K, along the axes of the mesh.
    Point thickness;     ///< Along the principal axes, in the widths' units.
    double variance;     ///< Of u.
  };

  /// The depolarization tensor G of the lost scales: the mean of q qᵀ / |q|² over what the filter removes,
  /// for q_k = √K_k times the wave vector. Its trace is 1.
  ///
  /// A medium of finite thickness holds only whole half-waves, so what varies more slowly along an axis
  /// counts as constant along it. In a thin aquifer that part acts like a two-dimensional medium. It is the
  /// logarithm of the depth average of e^u, whose variance exceeds that of the average of u; G includes the
  /// part of this excess that the filter removes.
  [[nodiscard]] LinearMap depolarization(const Point& widths, const Medium& medium) const;
  /// Adds that part of the excess to a G that is of first order in the variance.
  [[nodiscard]] LinearMap with_depth_average(LinearMap tensor, const Point& widths,
                                             const Medium& medium) const;

 private:
  struct Node {
    double t;
    double weight;
  };

  /// The variance of the average of u along one axis, as a share of σ², and the excess of the variance of the
  /// logarithm of e^u's average over it, likewise.
  struct Average {
    double variance;
    double excess;
  };

  /// 1 - Π_k (1 + b_k² / t)^(-1/2)
  [[nodiscard]] double lost_share(const Point& widths, double t) const;
  /// G for a Gaussian spectrum with these variances along the principal axes.
  [[nodiscard]] LinearMap gaussian_depolarization(const Point& variances, const Point& conductivity) const;
  /// The integral of q qᵀ / |q|² over what the filter keeps of the Gaussian for one t.
  [[nodiscard]] LinearMap kept_depolarization(double t, const Point& widths, const Medium& medium) const;
  [[nodiscard]] LinearMap first_order_depolarization(const Point& widths, const Medium& medium) const;
  [[nodiscard]] Average average_along(int axis, const Point& widths, const Medium& medium) const;

  int dimension_;
  LinearMap map_;
  std::vector<Node> nodes_;  ///< By falling t; the last stands for all smaller t.
};

}  // namespace mlqmc::inline problems
