#pragma once

#include "problems/field/field_method.hpp"

namespace mlqmc::inline problems {

/// The field of a study whose variance is 0. It takes no normals and no time.
std::unique_ptr<FieldMethod> make_zero_method(SpaceHierarchy& spaces);

}  // namespace mlqmc::inline problems
