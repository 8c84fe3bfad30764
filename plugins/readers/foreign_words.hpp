#pragma once

#include "common/json/key_check.hpp"

namespace mlqmc::plugins {

/// Those of other tools for random fields and flow.
const std::vector<ForeignWords>& foreign_words();

}  // namespace mlqmc::plugins
