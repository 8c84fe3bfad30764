#pragma once

#include "common/json/parse.hpp"

namespace mlqmc::engine::report {

inline constexpr const char* kLevelTableFile = "levels.csv";

/// A row for each output and level of a result document, with all digits.
std::string level_table_csv(const Json& document);

}  // namespace mlqmc::engine::report
