// Changes to a study by path, as for --set and in scenarios.
#pragma once

#include "common/json/parse.hpp"

namespace mlqmc::engine {

/// Sets the value at a path such as estimator.seed, or removes it for null. Missing objects are added. Throws
/// std::invalid_argument if the path leads through anything else.
void change_at_path(Json& study, const std::string& path, const Json& value);

/// Words on the first key of the path that the study lacks, with any that is close to it. Empty if it has
/// all.
std::string missing_key(const Json& study, const std::string& path);

}  // namespace mlqmc::engine
