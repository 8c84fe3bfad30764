#pragma once

#include "common/json/setting.hpp"
#include "plugins/readers/field_domain.hpp"
#include "problems/field/field_parameters.hpp"

namespace mlqmc::plugins {

schema::Type field_keys();

/// Whether "field" has a variance other than the number 0.
bool is_random(const Setting& field);
/// Whether it gives a smoothness and a length, which only a random one needs.
bool has_correlation(const Setting& field);
/// For a field that is not random: no cell is too large for it.
Matern uniform_correlation(int dimension);

/// The part of "field" that needs no mesh. The dimension is 0 unless the lengths tell it.
/// Lengths that name the `variables` are taken for their values.
Matern read_correlation(const Setting& field, const Variables& variables);
/// The lengths as they are given, if the field is random and any names a variable; else none.
std::vector<SpatialFunction> read_uncertain_lengths(const Setting& field, const Variables& variables);

/// Reads the mean and the variance into `result`, which has the correlation.
void read_moments(const Setting& field, const FieldDomain& domain, FieldParameters& result);

}  // namespace mlqmc::plugins
