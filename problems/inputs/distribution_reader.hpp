#pragma once

#include "common/json/setting.hpp"
#include "sampling/input_distribution.hpp"

namespace mlqmc::inline problems {

/// An object such as {"lognormal": {"mean": 2, "variance": 1}}.
schema::Type distribution_keys();

/// The setting has that declaration, perhaps with further keys, which are left to the caller.
InputDistribution read_distribution(const Setting& setting);

}  // namespace mlqmc::inline problems
