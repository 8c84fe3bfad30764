#pragma once

#include "engine/layers/copula.hpp"

namespace mlqmc::engine {

/// The layer that passes a problem's named inputs through a copula.
std::unique_ptr<Problem> with_correlated_inputs(std::shared_ptr<Problem> inner, GaussianCopula copula);

}  // namespace mlqmc::engine
