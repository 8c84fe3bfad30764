// The engine's results and samples as the public types.
#pragma once

#include "common/json/parse.hpp"
#include "engine/estimator/sample_collector.hpp"
#include "mlqmc/estimate.hpp"

namespace mlqmc {

using namespace engine;

std::vector<OutputResult> output_results(const Plan& plan, std::span<const LevelSummary> levels);

/// NaN for null.
double number_or_unknown(const Json& value);

std::vector<OutputResult> statistic_results(const Json& document);

/// `before` counts the level's samples so far. Any further ones were of a step that was given up.
void save_samples(const SampleRange& range, const RangeResult& result, std::size_t outputs,
                  std::size_t before, LevelSamples& level);

}  // namespace mlqmc
