// The layer that samples each level from a Mixture around its failure modes, and gives the samples its
// weights. Both halves of a pair share the mixture, so they stay one random event.
#pragma once

#include "engine/rare/mode_search.hpp"

namespace mlqmc::engine {

/// `search` is of `inner`. This must be the outermost layer.
std::unique_ptr<Problem> with_importance_sampling(std::shared_ptr<Problem> inner, std::vector<Tail> tails,
                                                  ModeSearch search);

}  // namespace mlqmc::engine
