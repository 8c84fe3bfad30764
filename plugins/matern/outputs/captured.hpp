#pragma once

#include "plugins/matern/outputs/output_type.hpp"
#include "problems/diffusion/transport/capture_parameters.hpp"

namespace mlqmc::plugins {

/// From the keys "within" and "porosity" of an output or a map, and the one that names the well.
CaptureParameters read_capture(const Setting& given, const char* well_key, OutputStudy& study);

}  // namespace mlqmc::plugins
