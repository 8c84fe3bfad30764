#pragma once

#include <memory>

#include "geometry/mesh/mesh.hpp"
#include "problems/field/covariance.hpp"
#include "problems/field/spectral/transform.hpp"

namespace mlqmc::inline problems {

class UncertainLengths;

/// One count for each axis; 1 beyond the dimension.
using Counts = std::array<std::size_t, 3>;

inline std::size_t product(const Counts& counts) { return counts[0] * counts[1] * counts[2]; }

/// The size of a grid along each axis, in numbers that cannot overflow.
struct GridShape {
  Point points{1, 1, 1};
  Point spacing{1, 1, 1};
  Point frequencies{1, 1, 1};
};

/// What all levels share: the coordinates y along the field's principal axes in which it is isotropic with
/// κ = 1, centred on the domain, and the frequencies along each of those axes.
class SpectralBox {
 public:
  /// `observations` are further points at which the field is wanted, inside the domain or not. Finer meshes
  /// may extend `growth` times as far as the coarsest. With `round_lengths`, grids have the numbers of
  /// frequencies of with_rounded_lengths(matern). With uncertain `lengths`, the frequencies serve all of
  /// their values.
  SpectralBox(const Matern& matern, const Mesh& coarsest, std::span<const Point> observations,
              double growth = 1, bool round_lengths = false, const UncertainLengths* lengths = nullptr);

  /// The box for the rounded lengths, along the same axes; null without `round_lengths`.
  [[nodiscard]] const SpectralBox* rounded() const { return rounded_.get(); }

  [[nodiscard]] const UncertainLengths* lengths() const { return lengths_; }
  [[nodiscard]] const Matern& matern() const { return matern_; }
  [[nodiscard]] const FrequencyRule& rule(int axis) const { return rules_[axis]; }
  /// y
  [[nodiscard]] Point coordinates(const Point& x) const { return scaled(x) - centre_; }

  /// The grid that covers a mesh and the observations, with `subdivisions` steps across the mesh's median
  /// cell along each axis and at least `least_points`. Its frequencies end at the Nyquist frequency
  /// π / spacing. If the mesh is a lattice along the principal axes, its vertices are points of the grid.
  [[nodiscard]] GridShape grid_shape(const Mesh& mesh, double subdivisions, std::size_t least_points) const;

  /// A grid over the coarsest mesh and the observations with about this many points, and equal steps in y.
  [[nodiscard]] GridShape isotropic_shape(double points, std::size_t least_points) const;

 private:
  /// For a domain that reaches this far from the centre along each axis, in about this many steps.
  [[nodiscard]] GridShape covering_shape(const Point& reach, const Point& steps,
                                         std::size_t least_points) const;

  SpectralBox(const Matern& matern, const LinearMap& map, const Mesh& coarsest,
              std::span<const Point> observations, double growth, const UncertainLengths* lengths = nullptr);

  [[nodiscard]] Point scaled(const Point& x) const { return map_ * (x - origin_); }

  Matern matern_;
  const UncertainLengths* lengths_;
  LinearMap map_;
  Point origin_;
  Point centre_{};
  Point reach_{};           ///< The largest |y| of the coarsest mesh.
  Point observed_reach_{};  ///< The largest |y| of an observation.
  std::vector<FrequencyRule> rules_;
  std::shared_ptr<const SpectralBox> rounded_;
};

/// One level's field on a tensor grid: the spectral representation of a stationary Gaussian field (Shinozuka
/// and Jan, Journal of Sound and Vibration 25, 1972) with a product of FrequencyRules,
///
///   v(y) = Σ_j a_j Σ_s ξ_js Π_k f_(s_k)(ω_(j_k) y_k),  a_j² = S(ω_j) Π_k w_(j_k),
///   S(ω) = Γ(ν + d/2) / (Γ(ν) π^(d/2)) · (1 + |ω|²)^-(ν + d/2).
///
/// Here j picks a frequency along each axis, s picks f = cos or sin along each, and the ξ are independent
/// standard normals. A pair (j, s) is a mode. The covariance is Σ_j a_j² Π_k cos(ω_(j_k) r_k), the same
/// everywhere. A coarser level has the first terms of the same sum, so equal ξ couple the levels exactly.
///
/// Points, frequencies and modes are each numbered with the first axis fastest; mode 2j + s along an axis.
class SpectralGrid {
 public:
  SpectralGrid(const SpectralBox& box, const GridShape& shape);

  /// Raises S by a constant, which adds this variance at each point and next to no covariance between points.
  void add_flat_spectrum(double variance);

  [[nodiscard]] int dimension() const { return static_cast<int>(transforms_.size()); }
  [[nodiscard]] const Counts& points() const { return points_; }
  [[nodiscard]] const Counts& modes() const { return modes_; }
  [[nodiscard]] double spacing(int axis) const { return spacing_[axis]; }
  [[nodiscard]] std::span<const Frequency> frequencies(int axis) const { return frequencies_[axis]; }
  [[nodiscard]] const TrigonometricTransform& transform(int axis) const { return transforms_[axis]; }

  /// The a_j along the first axis, for these modes along the second and the third.
  [[nodiscard]] std::span<const double> amplitudes(std::size_t second, std::size_t third) const {
    const std::size_t count = frequencies_[0].size();
    return std::span(amplitudes_).subspan((third / 2 * frequencies_[1].size() + second / 2) * count, count);
  }

  /// The place of y among the points along each axis, from 0 to their number less one.
  [[nodiscard]] Point position(const Point& y) const;
  /// The covariance of two points that are 0, 1, … steps apart along each axis, for so many lags.
  [[nodiscard]] std::vector<double> covariances(const Counts& lags) const;

 private:
  Counts points_{1, 1, 1};
  Counts modes_{1, 1, 1};
  Point spacing_;
  std::array<std::vector<Frequency>, 3> frequencies_;
  std::vector<TrigonometricTransform> transforms_;
  std::vector<double> amplitudes_;
};

}  // namespace mlqmc::inline problems
