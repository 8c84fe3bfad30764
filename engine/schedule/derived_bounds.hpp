// The bias that a problem's levels cannot show, carried from its outputs to those that are derived from them.
#pragma once

#include "engine/layers/origin.hpp"
#include "engine/schedule/unresolved_levels.hpp"

namespace mlqmc::engine {

/// For f(x₁, x₂, …) whose operands have the bounds b_k, the bound is Σ s_k b_k. Nothing says that the biases
/// of a difference cancel, so they add up.
///
/// The slope s_k is that of f at the operands' means, between x_k − b_k and x_k + b_k. That is exact for a
/// linear f. Where it says nothing, as for a threshold or an expression with named inputs, s_k is σ(f) /
/// σ(x_k): the largest slope of a linear f with independent operands.
class DerivedBounds {
 public:
  DerivedBounds(const OutputOrigins& origins, std::span<const std::string> outputs);

  /// As UnresolvedLevels::bound, which it is for any other output. `levels` has the samples so far.
  [[nodiscard]] BiasBound bound(const UnresolvedLevels& declared, std::span<const LevelSummary> levels,
                                std::size_t output, int level) const;

 private:
  struct Derived {
    OutputOrigin origin;
    std::vector<std::size_t> operands;
  };

  std::map<std::size_t, Derived> derived_;
};

}  // namespace mlqmc::engine
