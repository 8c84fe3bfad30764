#pragma once

#include <optional>

#include "common/expression/variables.hpp"
#include "geometry/arrays/mesh_arrays.hpp"
#include "geometry/files/esri_raster.hpp"

namespace mlqmc::inline problems {

/// Data that expressions may name: a raster, or an array of a mesh file.
struct DataArray {
  std::string name;
  std::string source;  ///< The file, and the array's name there. For messages.
  std::shared_ptr<const RasterData> raster;
  std::shared_ptr<const MeshArrays> mesh;  ///< Otherwise. All arrays of a study have the same.
  std::size_t position = 0;                ///< Among that one's arrays.
  std::optional<double> fill;              ///< The value where the file has none.
  double low = 0;                          ///< The least and the largest value.
  double high = 0;
};

/// The arrays that a text names.
std::vector<const DataArray*> arrays_in(const std::string& text, const Variables& variables);

/// The text with a number for each array, this share of the way from its least to its largest value.
std::string with_array_values(const std::string& text, const Variables& variables, double share);

}  // namespace mlqmc::inline problems
