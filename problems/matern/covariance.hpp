#pragma once

namespace mlqmc {

/// The Matérn correlation C(r) = 2^(1-ν) / Γ(ν) · (κ r)^ν K_ν(κ r), with κ = √(2ν) / λ.
/// A field with it solves (I - κ⁻² Δ)^k u = η W for white noise W and 2k = ν + d/2.
struct Matern {
  int dimension = 0;
  double smoothness = 0;          ///< ν
  double correlation_length = 0;  ///< λ

  [[nodiscard]] double kappa() const;
  /// k
  [[nodiscard]] double power() const { return (smoothness + dimension / 2.0) / 2; }
  /// The η that gives variance 1.
  [[nodiscard]] double eta() const;
  [[nodiscard]] double correlation(double distance) const;

  /// A wall where u = 0 takes C(2x) from the variance at distance x. This is the x where that is 1e-6.
  [[nodiscard]] double default_padding() const;
};

}  // namespace mlqmc
