#pragma once

#include <functional>

#include "engine/schedule/plan.hpp"

namespace mlqmc {

/// One sample, looked at on its own.
struct Specimen {
  std::uint64_t index = 0;
  std::vector<double> outputs;
  std::vector<File> files;
};

/// Takes independent samples of a level alone, and shows them to `visit` in order. Throws if one fails.
void take_specimens(Problem& problem, const Plan& plan, int level, std::uint64_t count,
                    const std::function<void(const Specimen&)>& visit);

}  // namespace mlqmc
