#pragma once

#include <array>
#include <string>
#include <vector>

namespace mlqmc::inline geometry {

/// Values on equal rectangles in the x-y plane.
struct RasterData {
  std::array<std::size_t, 2> counts{};  ///< Columns and rows.
  std::array<double, 2> corner{};       ///< The lower left one.
  std::array<double, 2> step{};
  std::vector<double> values;  ///< Row by row from the top; NaN for no data.

  /// NaN outside.
  [[nodiscard]] double at(double x, double y) const;
  /// The coordinate of the k-th line between cells. The outer ones are 0 and the count.
  [[nodiscard]] double line(int axis, double k) const { return corner[axis] + k * step[axis]; }
};

/// Reads ESRI's ASCII format, also with GDAL's dx and dy. Throws std::invalid_argument, naming the file and
/// the line.
RasterData parse_esri_raster(std::string contents, const std::string& file_name);

}  // namespace mlqmc::inline geometry
