#pragma once

#include <map>
#include <set>

#include "geometry/files/vtu_arrays.hpp"

namespace mlqmc::inline geometry {

/// Asks a mesh reader for some of the file's arrays. It then gives each element a block of its own, whose one
/// group is the element's number, in place of the file's groups.
struct ArrayRequest {
  struct Array {
    ArrayPlace place = ArrayPlace::kCells;
    std::vector<double> values;  ///< By element or node; NaN for none. Empty if there is no such array.
  };

  std::map<std::string, Array> arrays;
  std::set<std::string> offered;  ///< The names of all arrays in the file.
  int elements = 0;               ///< Numbered so far.
};

}  // namespace mlqmc::inline geometry
