#pragma once

#include "plugins/readers/foreign_words.hpp"

namespace mlqmc {

/// All objects of the matern plugin's "problem".
std::vector<ObjectKeys> matern_objects();

}  // namespace mlqmc
