#pragma once

#include "problems/field/field_method.hpp"

namespace mlqmc::inline problems {

/// The construction of Croci, Giles and Farrell (2021): white noise in a Haar basis on a box around the
/// domain, and a finite element solve of the stochastic PDE on each level's mesh of that box.
/// The spaces must outlive it.
std::unique_ptr<FieldMethod> make_spde_method(SpaceHierarchy& spaces, const FieldOptions& options);

}  // namespace mlqmc::inline problems
