#pragma once

#include "common/json/setting.hpp"
#include "plugins/readers/field_domain.hpp"
#include "problems/field/transform/field_transform.hpp"

namespace mlqmc::plugins {

/// The "transform" of a field that has these moments; null if it has none.
std::shared_ptr<const FieldTransform> read_transform(const Setting& field, const FieldDomain& domain,
                                                     const FieldParameters& moments);

/// The same for the "fields" of these regions, with the moments of all. One without a transform has u itself.
std::shared_ptr<const FieldTransform> read_joined_transform(const Setting& fields,
                                                            std::span<const std::string> regions,
                                                            const FieldDomain& domain,
                                                            const FieldParameters& moments);

}  // namespace mlqmc::plugins
