#include "problems/diffusion/pictures.hpp"

#include <fmt/format.h>

#include "geometry/mesh/location.hpp"

namespace mlqmc::inline problems {
namespace {

constexpr double kLongSide = 256;
/// A thinner domain is stretched.
constexpr double kShortSide = 32;

/// The pixels of a picture, as points of the mesh's space.
struct View {
  explicit View(const Mesh& mesh) {
    const Box box = bounding_box(mesh.vertices);
    const Point extent = box.extent();
    int hidden = 2;
    for (const int axis : {1, 0}) hidden = extent[axis] < extent[hidden] ? axis : hidden;
    across = hidden == 0 ? 1 : 0;
    up = hidden == 2 ? 1 : 2;
    for (int axis = 0; axis < mesh.dimension; ++axis) {
      const double true_count = std::round(kLongSide * extent[axis] / std::max(extent[across], extent[up]));
      const double count = axis == hidden ? 1 : std::max(true_count, kShortSide);
      pixels.counts[axis] = static_cast<std::size_t>(count);
      pixels.step[axis] = extent[axis] / count;
      pixels.first[axis] = box.min[axis] + pixels.step[axis] / 2;
      if (axis == hidden) remark += fmt::format(", halfway along {}", "xyz"[axis]);
      if (axis != hidden && count > true_count) remark += ", not to scale";
    }
  }

  int across = 0;
  int up = 1;
  PointGrid pixels;
  std::string remark;
};

void draw_path(const View& view, std::span<const Point> path, Picture& picture) {
  const PointGrid& pixels = view.pixels;
  const auto pixel_along = [&](int axis, const Point& point) {
    const double place = std::round((point[axis] - pixels.first[axis]) / pixels.step[axis]);
    return static_cast<std::size_t>(std::clamp(place, 0.0, static_cast<double>(pixels.counts[axis] - 1)));
  };
  for (std::size_t k = 1; k < path.size(); ++k) {
    const Point segment = path[k] - path[k - 1];
    const int steps = 1 + static_cast<int>(std::abs(segment[view.across]) / pixels.step[view.across] +
                                           std::abs(segment[view.up]) / pixels.step[view.up]);
    for (int step = 0; step <= steps; ++step) {
      const Point point = path[k - 1] + static_cast<double>(step) / steps * segment;
      const std::size_t row = pixels.counts[view.up] - 1 - pixel_along(view.up, point);
      picture.values[row * picture.columns + pixel_along(view.across, point)] = NAN;
    }
  }
}

}  // namespace

std::vector<Picture> draw_arrays(const Mesh& mesh, std::span<const MeshArray> arrays,
                                 std::span<const std::vector<Point>> paths) {
  if (mesh.dimension == 1) paths = {};
  const View view(mesh);
  const std::vector<Location> locations = locate_all(mesh, view.pixels);
  const std::size_t columns = view.pixels.counts[view.across];
  const std::size_t rows = view.pixels.counts[view.up];
  std::vector<Picture> pictures;
  for (const MeshArray& array : arrays) {
    const std::vector<double> by_column = interpolate(mesh, array.values, locations);
    pictures.push_back({fmt::format("The {} of one sample{}{}", array.name, view.remark,
                                    paths.empty() ? "" : ", with the particles' paths in white"),
                        columns});
    for (std::size_t row = rows; row-- > 0;) {
      for (std::size_t column = 0; column < columns; ++column)
        pictures.back().values.push_back(by_column[column * rows + row]);
    }
    for (const std::vector<Point>& path : paths) draw_path(view, path, pictures.back());
  }
  return pictures;
}

}  // namespace mlqmc::inline problems
