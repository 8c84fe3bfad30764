#pragma once

#include <filesystem>

#include "engine/json/setting.hpp"
#include "problems/matern/conditioning.hpp"
#include "problems/matern/field_parameters.hpp"

namespace mlqmc {

/// Reads "observations" and their file, and scales them to the field of mean 0 and variance 1.
std::vector<Observation> read_observations(const Setting& observations, const EmbeddedMesh& mesh,
                                           const FieldParameters& field, const std::filesystem::path& folder,
                                           std::vector<std::string>& warnings);

}  // namespace mlqmc
