#pragma once

#include "geometry/hierarchy/embedded_mesh.hpp"
#include "problems/field/field_method.hpp"

namespace mlqmc::inline problems {

/// Warnings of the errors that the level means cannot show, given the mesh of level 0.
std::vector<std::string> hidden_errors(const FieldOptions& field, const EmbeddedMesh& mesh, bool upscaling);

}  // namespace mlqmc::inline problems
