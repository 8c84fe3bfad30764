#pragma once

#include "problems/diffusion/maps/map_views.hpp"

namespace mlqmc::inline problems {

enum class ColourRange : std::uint8_t {
  kValues,
  kProbability,  ///< From 0 to 1.
  kErrors,       ///< From 0.
};

/// An SVG document with axes, a colour bar and the view's marks. `values` has one for each pixel. A single
/// row is drawn as a curve. The report puts in the units, as engine/report/drawings.hpp says.
std::string draw_map(const MapView& view, std::span<const double> values, ColourRange range,
                     bool has_unit = true);

/// One line of text, in place of a map.
std::string draw_remark(const std::string& text);

}  // namespace mlqmc::inline problems
