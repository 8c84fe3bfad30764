#pragma once

#include "geometry/mesh/mesh.hpp"

namespace mlqmc {

/// What `mlqmc check` shows of a mesh, as JSON.
std::string mesh_details(const Mesh& mesh);

}  // namespace mlqmc
