// The table that "observations" names, before it is compared with the field.
#pragma once

#include <filesystem>

#include "plugins/readers/point_table.hpp"

namespace mlqmc::plugins {

struct ObservationRow {
  std::size_t line;
  std::vector<double> coordinates;
  double value;           ///< Of u.
  double noise_variance;  ///< Of u.
};

struct ObservationFile : TableFile {
  std::vector<ObservationRow> rows;  ///< At least one.
  bool is_of_coefficient = false;    ///< Whether the table gave e^u or its logarithm to base 10.
};

/// Reads the coordinates along `axes`, the values and their noise. Rows that lack a coordinate or a value are
/// left out, with a remark in `notes`.
ObservationFile read_observation_file(const Setting& observations, const std::vector<int>& axes,
                                      const std::filesystem::path& folder, std::vector<std::string>& notes);

/// Of "observations".
schema::Type observation_keys();

}  // namespace mlqmc::plugins
