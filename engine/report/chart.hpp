#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace mlqmc::engine::report {

enum class Scale : std::uint8_t { kLinear, kWhole, kLogarithmic };

struct Axis {
  std::string label;
  Scale scale = Scale::kLogarithmic;
};

struct Series {
  /// The points of a band are its outline.
  enum class Style : std::uint8_t { kMarked, kDashed, kPlain, kBand, kScattered };

  std::string name;  ///< A series without one is not in the legend.
  std::vector<std::array<double, 2>> points;
  std::size_t colour = 0;  ///< It also chooses the marker, for print without colour.
  Style style = Style::kMarked;
};

struct Chart {
  std::string title;
  Axis x;
  Axis y;
  std::vector<Series> series;
};

/// An HTML figure with inline SVG. Points that an axis cannot show are left out, and without any it is empty.
std::string draw_chart(Chart chart);
std::string draw_all(const std::vector<Chart>& charts);

}  // namespace mlqmc::engine::report
