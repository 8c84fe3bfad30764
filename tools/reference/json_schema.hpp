#pragma once

#include <span>

#include "common/json/schema.hpp"

namespace mlqmc {

/// JSON Schema, draft 7. Each of the `problems` has the name of its plugin.
Json study_schema(const schema::Type& study, std::span<const schema::Key> problems);

}  // namespace mlqmc
