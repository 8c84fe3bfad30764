// The layer for Sobol' indices. Each of its samples holds two of the inner problem's, A and B. It evaluates
// A, B, and A with each group of inputs taken from B: the radial design of Saltelli et al., Comput. Phys.
// Commun. 181 (2010).
//
// Its inputs are A's named ones, B's named ones, and then those of A and B in turn, so that both get leading
// quasi-random coordinates. B draws from a distant part of the sample's pseudo-random streams.
#pragma once

#include "engine/layers/mixing.hpp"

namespace mlqmc::engine {

/// It must be the outermost layer.
std::unique_ptr<Problem> mix_inputs(const std::shared_ptr<Problem>& inner, Mixing mixing);

/// What a problem evaluates: nothing further, unless it is from mix_inputs.
Mixing mixing_of(const Problem& problem);

}  // namespace mlqmc::engine
