#pragma once

#include "common/json/schema.hpp"
#include "common/json/setting.hpp"
#include "mlqmc/problem.hpp"

namespace mlqmc::engine {

schema::Type measurement_keys();

/// Conditions the problem on the study's "measurements" and on its own. Without any, it stays as it is.
std::unique_ptr<Problem> add_measurements(std::unique_ptr<Problem> problem, const Setting& study);

}  // namespace mlqmc::engine
