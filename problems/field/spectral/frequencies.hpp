#pragma once

#include <cstddef>
#include <vector>

namespace mlqmc::inline problems {

/// A pair ±ω of nodes of a quadrature rule, and the sum of their weights.
struct Frequency {
  double value;
  double weight;
};

/// A quadrature rule along one axis for the spectral integral C(r) = ∫ S(ω) cos(ω r) dω of a Matérn
/// covariance, in units where κ = 1. It is the midpoint rule with step 1 in the variable
///
///   t(ω) = (P ω + c asinh ω) / 2π.
///
/// With c = 0 this is a Fourier series of period P, which needs the domain padded by several correlation
/// lengths. The second term adds nodes at the low frequencies only, which are the ones that reach that far.
/// By Poisson's summation formula the error at a distance r ≤ P falls like exp(-π c / 2), so P need be no
/// more than the domain's length, and c log(2ω) / π further nodes replace the padding.
class FrequencyRule {
 public:
  /// Its error is below 1e-6 of the variance at all distances up to `length`.
  /// That holds for all correlation lengths from `shortest` to `longest` times the one with κ = 1. The second
  /// term is then c asinh(longest · ω).
  FrequencyRule(double length, double smoothness, double shortest = 1, double longest = 1);

  /// The number of pairs up to this frequency, or up to where the spectrum is spent; at least one.
  [[nodiscard]] double count(double cutoff) const;
  /// The lowest pairs. They do not depend on how many are asked for.
  [[nodiscard]] std::vector<Frequency> lowest(std::size_t count) const;

 private:
  [[nodiscard]] double t(double frequency) const;
  [[nodiscard]] double dt(double frequency) const;

  double period_;      ///< P
  double refinement_;  ///< c
  double longest_;
  double highest_;  ///< The variance beyond this frequency is negligible.
};

}  // namespace mlqmc::inline problems
