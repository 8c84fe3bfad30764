#pragma once

#include <span>

#include "problems/field/spectral/frequencies.hpp"
#include "sampling/pack.hpp"

namespace mlqmc::inline problems {

/// The sum of a trigonometric series at evenly spaced points y_i that are symmetric about 0:
///
///   v_i = Σ_j x_(2j) cos(ω_j y_i) + x_(2j+1) sin(ω_j y_i).
///
/// The frequencies are uneven, so it is a dense product. The cosine and the sine part at y also give the sum
/// at -y, which halves the work.
class TrigonometricTransform {
 public:
  TrigonometricTransform(std::span<const Frequency> frequencies, std::size_t points, double spacing);

  /// For any number of series, one after the other. It writes v_i of series k to `out[i * stride + k]`.
  void operator()(std::span<const Pack> x, Pack* out, std::size_t stride) const;
  void operator()(std::span<const FloatPack> x, FloatPack* out, std::size_t stride) const;
  /// The transpose: writes each x_j from the v_i at `v[i * stride]`.
  void transpose(const Pack* v, std::size_t stride, Pack* x) const;

  /// The points and the series whose sums are kept in registers together.
  static constexpr std::size_t kBlockPoints = 3;
  static constexpr std::size_t kBlockLines = 4;

 private:
  std::size_t frequencies_;
  std::size_t points_;
  /// For each block of the points y ≥ 0 and each frequency: the cosines, and then the sines.
  std::vector<double> table_;
  std::vector<float> rounded_table_;
};

/// Writes f_j = scale · ((typical + ω_j²) / (own + squared_ratio · ω_j²))^power.
struct SpectrumRatio {
  Pack scale;
  double typical;
  Pack own;
  Pack squared_ratio;
  double power;

  void operator()(std::span<const Frequency> frequencies, Pack* f) const;
};

/// x_(2j) = a_j ξ_(2j) and x_(2j+1) = a_j ξ_(2j+1)
void scale_pairs(std::span<const double> a, const Pack* xi, Pack* x);
void scale_pairs(std::span<const double> a, const Pack* xi, FloatPack* x);

}  // namespace mlqmc::inline problems
