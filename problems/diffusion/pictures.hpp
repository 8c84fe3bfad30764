#pragma once

#include "geometry/files/vtu_writer.hpp"
#include "mlqmc/problem.hpp"

namespace mlqmc::inline problems {

/// One for each array. A 3D mesh is cut through its middle, across its shortest side. Paths are
/// projected on the pictures, and left blank.
std::vector<Picture> draw_arrays(const Mesh& mesh, std::span<const MeshArray> arrays,
                                 std::span<const std::vector<Point>> paths);

}  // namespace mlqmc::inline problems
