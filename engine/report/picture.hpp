#pragma once

#include "mlqmc/problem.hpp"

namespace mlqmc::engine::report {

/// An HTML figure with the image in it and a colour scale; empty if the picture has no number.
std::string draw_picture(const Picture& picture);

}  // namespace mlqmc::engine::report
