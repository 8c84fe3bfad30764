#pragma once

#include "problems/fem/data_arrays.hpp"
#include "problems/fem/fitting/interfaces.hpp"

namespace mlqmc::inline problems {

/// What the levels can follow of an expression that may name arrays: its own surfaces, as far as no array
/// shapes them, and the lines of its rasters across which it jumps within the `bounds`. If those lines are
/// many, only the few with the strongest jumps count, and the cells average the rest.
std::vector<FittedExpression> with_array_jumps(FittedExpression expression, const Variables& variables,
                                               const Box& bounds);

}  // namespace mlqmc::inline problems
