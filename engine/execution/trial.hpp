#pragma once

#include "engine/schedule/plan.hpp"

namespace mlqmc {

/// A few samples of one level.
struct Trial {
  LevelKey key;
  LevelInfo info;
  std::size_t samples = 0;
  std::vector<double> means;  ///< Of each fine output.
};

/// Tries the problem on level 0, and coupled on level 1 if there is one. Throws if a sample fails.
std::vector<Trial> try_problem(Problem& problem, const Plan& plan);

}  // namespace mlqmc
