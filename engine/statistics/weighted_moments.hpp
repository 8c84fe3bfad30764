// The running sums of weighted samples. Each half of a level normalizes its own weights, over all
// randomizations together:
//
//   μ = Σ w y / Σ w.
//
// By the delta method, μ errs like the plain mean of z = μ + (w / w̄) (y − μ) (Owen, Monte Carlo theory,
// methods and examples, section 9.2). So a level is summarized as if its samples were these z, and the error
// model needs to know nothing of weights.
//
// μ and w̄ are not known in advance, but z is linear in w and a = w (y − c), for any centre c. The sums are
// therefore those of the variables u = (1, a_f − a_c, w_f − w_c, a_c, w_c) and of their products.
#pragma once

#include "engine/statistics/moments.hpp"
#include "engine/statistics/sample_run.hpp"

namespace mlqmc::engine {

struct WeightedMoments {
  static constexpr std::size_t kVariables = 5;
  /// The products u_i u_j with i ≤ j, and the products of two of those.
  static constexpr std::size_t kPairs = kVariables * (kVariables + 1) / 2;
  static constexpr std::size_t kProducts = kPairs * (kPairs + 1) / 2;

  /// The centres are the values of the sample with the largest weight. An event of probability 1e-9 then
  /// leaves a = 0 for nearly all of the weight, and nothing cancels.
  double largest_weight = -1;
  std::array<double, 2> centres{};
  std::array<double, 2> squares{};  ///< Σ w (y − c)² of each half.
  std::array<Moments, kVariables - 1> linear;
  std::vector<double> products;  ///< Empty until the first sample.

  [[nodiscard]] bool empty() const { return products.empty(); }
  void add(const SampleRun& run);
  /// Σ w of the fine and the coarse half.
  [[nodiscard]] std::array<double, 2> total_weights() const;
  /// Without the variances by doubling and the tail.
  [[nodiscard]] OutputSummary summary(SampleSize size, bool coupled) const;
};

}  // namespace mlqmc::engine
