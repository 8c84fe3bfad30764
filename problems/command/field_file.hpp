// The formats in which a model gets its fields.
#pragma once

#include <functional>

#include "geometry/files/point_set.hpp"

namespace mlqmc::inline problems::command {

/// A file's contents, given the values of each of its arrays.
using FieldWriter = std::function<std::string(std::span<const std::span<const double>> arrays)>;

/// Throws std::invalid_argument if the mesh is a VTU file that has another number of cells.
void require_cell_count(const std::filesystem::path& mesh, std::size_t count);

/// A copy of a VTU mesh with these arrays and sizes. Throws std::invalid_argument if they do not fit it.
FieldWriter vtu_writer(const std::filesystem::path& mesh, std::span<const VtuTemplate::Array> arrays,
                       std::span<const std::size_t> sizes);

/// A header, and a row for each point with its coordinates and values.
FieldWriter csv_writer(const PointSet& set, std::span<const VtuTemplate::Array> arrays);

/// A line for each point, with just its values.
FieldWriter values_writer();

}  // namespace mlqmc::inline problems::command
