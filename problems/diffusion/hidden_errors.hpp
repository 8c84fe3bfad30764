#pragma once

#include "problems/diffusion/parameters.hpp"

namespace mlqmc {

/// Warnings of the errors that the level means cannot show, given the mesh of level 0.
std::vector<std::string> hidden_errors(const DiffusionParameters& parameters, const EmbeddedMesh& mesh);

}  // namespace mlqmc
