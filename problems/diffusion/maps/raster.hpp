#pragma once

#include "geometry/mesh/location.hpp"

namespace mlqmc::inline problems {

/// Square cells over a mesh in the x-y plane, whose corners lie at multiples of their size.
class Raster {
 public:
  /// The mesh must outlive it.
  Raster(const Mesh& mesh, double cell_size);

  /// In ESRI's ASCII format, with the function that has these values at the vertices taken at each centre.
  [[nodiscard]] std::string to_ascii(std::span<const double> values) const;

 private:
  const Mesh* mesh_;
  std::string header_;
  PointGrid centres_;
  std::vector<Location> locations_;
};

}  // namespace mlqmc::inline problems
