#pragma once

#include "common/json/schema.hpp"

namespace mlqmc {

schema::Type outputs_keys();

}  // namespace mlqmc
