// The surfaces on which the report draws a map: all of a 1D or 2D mesh, or a plan and a section of a 3D one.
#pragma once

#include "geometry/mesh/facets.hpp"
#include "geometry/mesh/location.hpp"

namespace mlqmc::inline problems {

/// Something to draw over a map, in the mesh's own coordinates.
struct Landmark {
  /// In the order in which they are drawn. A boundary has a given head, as a river does.
  enum class Kind : std::uint8_t { kBoundary, kPath, kBorehole, kPiezometer, kWell };

  std::string name;
  Kind kind = Kind::kBoundary;
  std::vector<Simplex> parts;
};

struct MapView {
  /// In the user's coordinates, as far as the mesh lies along their axes.
  struct Axis {
    std::string label;
    double from = 0;
    double to = 1;
  };
  /// Its ends are shares of the view's width and height, from the lower left.
  using Segment = std::array<std::array<double, 2>, 2>;
  struct Mark {
    std::string name;
    Landmark::Kind kind;
    std::vector<Segment> segments;
  };

  std::string name;  ///< Empty unless the mesh has several.
  std::array<Axis, 2> axes;
  std::size_t columns = 0;
  std::vector<Location> pixels;  ///< Row by row from the top. A 1D mesh has one row.
  std::vector<Mark> marks;
};

/// A plan lies halfway between the top and the bottom. A section runs along the longer side, through the
/// first well or else the middle.
std::vector<MapView> map_views(const Mesh& mesh, std::span<const Landmark> landmarks);

}  // namespace mlqmc::inline problems
