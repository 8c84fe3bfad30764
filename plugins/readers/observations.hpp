#pragma once

#include <filesystem>

#include "common/json/setting.hpp"
#include "problems/field/conditioning.hpp"
#include "problems/field/field_parameters.hpp"

namespace mlqmc {

/// Reads "observations" and their file, and kriges the field of mean 0 and variance 1 with them.
std::shared_ptr<const Kriging> read_observations(const Setting& observations, const Mesh& mesh,
                                                 const Box& box, const FieldParameters& field,
                                                 const std::filesystem::path& folder,
                                                 std::vector<std::string>& warnings);

}  // namespace mlqmc
