#pragma once

#include "mlqmc/problem.hpp"

namespace mlqmc::engine::report {

/// An HTML figure with the image in it and a colour scale; empty if the picture has no number.
std::string draw_picture(const Picture& picture);
/// An HTML figure with an SVG file as its image, and with the file's name as its caption.
std::string embed_drawing(const File& drawing);

}  // namespace mlqmc::engine::report
