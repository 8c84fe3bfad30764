// The study's "field", or its "fields" by region.
#pragma once

#include "domain.hpp"
#include "plugins/readers/field_domain.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc::plugins {

/// That of a formation's own keys.
Setting formation_setting(const Setting& problem, const Formation& formation);

/// The correlation that a box around the domain must allow for: of several, the longest.
Matern widest_correlation(const Setting& problem, const Variables& variables);

/// Sets the parameters' `field` and `formations`, and appends the normals that their kriging needs.
void read_formations(const Setting& problem, const FieldDomain& domain, DiffusionParameters& parameters);

/// Warns of what the error bar leaves out, as `hidden_errors` finds it in each formation.
void warn_of_hidden_errors(const EmbeddedMesh& level_0, DiffusionParameters& parameters);

}  // namespace mlqmc::plugins
