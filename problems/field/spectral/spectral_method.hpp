#pragma once

#include "problems/field/field_method.hpp"

namespace mlqmc::inline problems {

/// The field as a trigonometric series on a tensor grid of its own, from which each level's nodes take their
/// values. It needs no mesh around the domain, and no linear solver. The spaces must outlive it.
std::unique_ptr<FieldMethod> make_spectral_method(SpaceHierarchy& spaces, const FieldOptions& options);

}  // namespace mlqmc::inline problems
