// What the scenarios of a study share: the random event, and where they can, the field's samples.
#pragma once

#include "common/json/setting.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc::plugins {

struct MaternScenario {
  Setting problem;
  DiffusionParameters parameters;
};

/// Scenarios with one correlation and the same points of observation get the same field. Those that also have
/// the same meshes share one sampler. Others are parts of a CommonSeries, unless they ask for the stochastic
/// PDE, whose noise belongs to its mesh. `read_as_series` reads a scenario again, preferring the series.
void share_fields(std::span<MaternScenario> scenarios,
                  const std::function<MaternScenario(std::size_t)>& read_as_series);

}  // namespace mlqmc::plugins
