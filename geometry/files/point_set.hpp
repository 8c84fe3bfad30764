#pragma once

#include <filesystem>

#include "geometry/files/vtu_arrays.hpp"
#include "geometry/mesh/mesh.hpp"

namespace mlqmc::inline geometry {

/// The places at which another program wants values, in its file's order and coordinates.
struct PointSet {
  std::vector<Point> points;
  std::vector<Group> regions;  ///< Their members are points.
  std::vector<Point> outline;  ///< Points that bound the domain.
  int least_dimension = 1;
  std::vector<int> axes{0, 1, 2};  ///< Those that the file gives coordinates for.
  Point rounding{};                ///< As in Frame.
};

/// A mesh file gives its nodes, or the means of its cells' corners. It need not be conforming. Any other file
/// is a table of points, with the columns x and perhaps y and z.
///
/// A VTU file counts all its cells, as its arrays do; other formats only those of the highest dimension. A
/// node has the regions of the first such cell that it is a corner of. Throws std::invalid_argument, naming
/// the file.
PointSet read_point_set(const std::filesystem::path& file, ArrayPlace place, std::vector<std::string>& notes);

/// The points in the frame's coordinates, as a mesh in which cell k has collapsed to point k. That serves
/// functions of the regions and the coordinates, but has no measure.
Mesh as_collapsed_mesh(const PointSet& set, const Frame& frame, int dimension);

}  // namespace mlqmc::inline geometry
