// Averages of the coefficient k = exp(g(u)) over a normal u with the mean t and the deviation s.
//
// The jumps b_j of g cut the law of u into pieces, with the probabilities Φ((b_j - t)/s) - Φ((b_(j-1) -
// t)/s). So for facies the averages are exact, and smooth in t. A piece on which g varies takes two values of
// u, with its mean and variance. A g without jumps takes the five of Gauss and Hermite's rule.
#pragma once

#include "problems/field/transform/transform_formula.hpp"

namespace mlqmc::inline problems {

enum class Average : std::uint8_t {
  /// The a with E[(k - a) / (a + G (k - a))] = 0, for the depolarization factor G (Bruggeman, Annalen der
  /// Physik 416, 1935). It is the arithmetic mean for G = 0, and the harmonic for G = 1.
  kSelfConsistent,
  kArithmetic,
  kGeometric,
  kHarmonic,
  kOfSquare,         ///< E[k²]
  kOfInverseSquare,  ///< E[1/k²]
};

/// A formula for one value of each term in each lane, and the scratch space to average it.
struct LocalTransform {
  /// After a change of `terms`. The formula must outlive its use.
  void set(const TransformFormula& own);

  std::vector<Pack> terms;

  const TransformFormula* formula = nullptr;
  std::vector<Pack> jumps;
  std::vector<Pack> node_values;
  /// The discrete law of k. Only its weights depend on t and s, if the formula is stepwise.
  std::vector<Pack> weights;
  std::vector<Pack> logarithms;
  std::vector<Pack> coefficients;
};

/// What decides s and G at each of some points.
struct NormalSpreads {
  const double* deviations;
  const Pack* factors = nullptr;            ///< On the deviations; null for 1.
  const double* depolarizations = nullptr;  ///< Only for the self-consistent average.
};

/// Replaces each t by the average. Where the deviation is 0, that is of the one value k(t).
void average_over_normals(LocalTransform& transform, Average kind, const NormalSpreads& spreads,
                          std::span<Pack> values);

}  // namespace mlqmc::inline problems
