// Which of a study's statistics are rare. A quantile says so itself. A probability may be if its tolerance
// allows that, and is if a few plain samples show no event and its failure modes are unlikely enough.
#pragma once

#include "engine/rare/mode_search.hpp"
#include "engine/schedule/plan.hpp"

namespace mlqmc::engine {

/// It evaluates the problem only for a probability, and stops at its first event.
std::vector<Tail> find_rare_tails(Problem& problem, const Plan& plan, ModeSearch& search);

}  // namespace mlqmc::engine
