#pragma once

#include "problems/fem/spatial_function.hpp"

namespace mlqmc::inline problems {

/// The event that water reaches a well in time.
struct CaptureParameters {
  std::size_t well = 0;  ///< Among the equation's.
  double within = kInfinity;
  SpatialFunction porosity = 1;
};

}  // namespace mlqmc::inline problems
