#pragma once

#include "common/json/setting.hpp"
#include "engine/layers/copula.hpp"

namespace mlqmc::engine {

schema::Type correlation_keys();

/// A study's "correlations" between these named inputs, without those that are 0.
std::vector<Correlation> read_correlations(const Setting& study, std::span<const std::string> inputs);

/// Wraps the problem in a layer for them, if there are any.
std::unique_ptr<Problem> add_correlations(std::unique_ptr<Problem> problem, const Setting& study);

}  // namespace mlqmc::engine
