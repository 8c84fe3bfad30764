#pragma once

#include <filesystem>

#include "common/expression/variables.hpp"
#include "geometry/mesh/mesh.hpp"

namespace mlqmc::plugins {

/// What the keys of a "field" refer to.
struct FieldDomain {
  const Mesh* mesh;
  /// For each point, the cell whose region it has.
  std::function<std::vector<Index>(std::span<const Point>)> cells_at;
  Box box;                 ///< Observations must lie in it.
  std::string box_remedy;  ///< What to do about one that does not.
  Variables variables;
  std::filesystem::path folder;

  /// Whether an observation lies in the field's own region, or else in one whose field reads the same file.
  enum class RowPlace : std::uint8_t { kOwn, kReadElsewhere, kForeign };
  using RowFilter = std::function<std::vector<RowPlace>(std::span<const Point>)>;
  RowFilter place_rows;  ///< Empty if the field holds everywhere.
};

}  // namespace mlqmc::plugins
