#include "problems/diffusion/maps/raster.hpp"

#include <fmt/format.h>

namespace mlqmc::inline problems {
namespace {

constexpr std::string_view kNoData = "-9999";
/// An edge of the mesh within this share of a cell from a line of the raster lies on it.
constexpr double kOnRasterLine = 1e-6;

}  // namespace

Raster::Raster(const Mesh& mesh, double cell_size) : mesh_(&mesh) {
  const Box box = bounding_box(mesh.vertices);
  Point corner{};
  for (const int axis : {0, 1}) {
    const double origin = mesh.frame.origin[axis];
    const double first = std::floor((origin + box.min[axis]) / cell_size + kOnRasterLine);
    const double end = std::ceil((origin + box.max[axis]) / cell_size - kOnRasterLine);
    corner[axis] = first * cell_size;
    centres_.first[axis] = corner[axis] - origin + cell_size / 2;
    centres_.step[axis] = cell_size;
    centres_.counts[axis] = static_cast<std::size_t>(std::max(end - first, 1.0));
  }
  locations_ = locate_all(mesh, centres_);
  header_ =
      fmt::format("ncols {}\nnrows {}\nxllcorner {:.15g}\nyllcorner {:.15g}\ncellsize {}\nNODATA_value {}\n",
                  centres_.counts[0], centres_.counts[1], corner[0], corner[1], cell_size, kNoData);
}

std::string Raster::to_ascii(std::span<const double> values) const {
  const std::vector<double> by_column = interpolate(*mesh_, values, locations_);
  const auto [columns, rows, layers] = centres_.counts;
  std::string text = header_;
  for (std::size_t row = rows; row-- > 0;) {
    for (std::size_t column = 0; column < columns; ++column) {
      const double value = by_column[column * rows + row];
      // The point keeps a GIS from taking a raster of 0 and 1 for whole numbers.
      text += !std::isfinite(value) ? std::string(kNoData) : fmt::format("{:#.8g}", value);
      text += column + 1 < columns ? ' ' : '\n';
    }
  }
  return text;
}

}  // namespace mlqmc::inline problems
