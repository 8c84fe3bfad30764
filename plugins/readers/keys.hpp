#pragma once

#include "common/json/setting.hpp"

namespace mlqmc {

/// Refuses an unknown key anywhere in the problem, and then a missing one. It opens no file, so a slip is
/// reported before any meshing. It knows other tools' words for the keys, and keys in the wrong place.
void check_keys(const Setting& problem);

}  // namespace mlqmc
