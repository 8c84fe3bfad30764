#pragma once

#include <cstdint>
#include <string>

#include "problems/sde/paths.hpp"

namespace mlqmc::inline problems {

/// A discounted payoff, monitored continuously.
struct Payoff {
  enum class Type : std::uint8_t { kEuropean, kAsian, kGeometricAsian, kDigital, kDownAndOut, kLookback };
  std::string name;
  Type type;
  double strike = 0;
  double barrier = 0;
};

/// The payoff of a path, times exp(-r T), after Giles, Improved multilevel Monte Carlo convergence using the
/// Milstein scheme (2008). Between the values S_k and S_k+1, a time h apart, the path is taken to be a
/// Brownian bridge with the constant volatility b_k, which is σ S at the start of the path's own step. That
/// keeps the variance of the levels falling fast for payoffs that are discontinuous or depend on the whole
/// path.
///
///     European:      max(S_n - K, 0)
///     Asian:         max(A - K, 0),   A = Σ (h (S_k + S_k+1) / 2 + b_k √(h³ / 12) z_k) / T
///     geometric:     max(exp(A) - K, 0), where A is the same average of ln S, whose volatility is σ
///     digital:       Φ((m - K) / (|b| √h)), where m is the mean of a last Euler step, given W up to T - h
///     down and out:  max(S_n - K, 0) Π (1 - exp(-2 (S_k - B)⁺ (S_k+1 - B)⁺ / (b_k² h)))
///     lookback:      S_n - min_k (S_k + S_k+1 - √((S_k+1 - S_k)² - 2 b_k² h ln u_k)) / 2
///
/// K is the strike and B the barrier. The normals z_k and the uniforms u_k are the sample's areas and minima.
Pack evaluate(const Payoff& payoff, const SdeModel& model, const BrownianSample& noise, const Path& path);

}  // namespace mlqmc::inline problems
