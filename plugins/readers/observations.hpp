#pragma once

#include "common/json/setting.hpp"
#include "plugins/readers/field_domain.hpp"
#include "problems/field/uncertain_kriging.hpp"

namespace mlqmc::plugins {

/// Reads "observations" and their file, and kriges the field of mean 0 and variance 1 with them. It is null
/// if no row lies in the field's region.
std::shared_ptr<const Kriging> read_observations(const Setting& observations, const FieldDomain& domain,
                                                 const FieldParameters& field,
                                                 std::vector<std::string>& warnings);

/// The same for a field with parameters in its mean or variance.
std::shared_ptr<const UncertainKriging> read_uncertain_observations(const Setting& observations,
                                                                    const FieldDomain& domain,
                                                                    const FieldParameters& field,
                                                                    std::vector<std::string>& warnings);

}  // namespace mlqmc::plugins
