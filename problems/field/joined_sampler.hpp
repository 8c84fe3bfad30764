#pragma once

#include "problems/field/random_field.hpp"

namespace mlqmc::inline problems {

/// Independent fields as one: the fine values of all, followed by the coarse values of all.
///
/// Of n random fields, field k takes the inputs k, k + n, k + 2n, …, so that the important ones of all come
/// first. Together they take about as many as one field does, and draw their others.
FieldLevel join_fields(std::vector<FieldLevel> fields);

}  // namespace mlqmc::inline problems
