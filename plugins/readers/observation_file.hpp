// The table that "observations" names, before it is compared with the field.
#pragma once

#include <filesystem>

#include "common/json/setting.hpp"

namespace mlqmc::plugins {

struct ObservationRow {
  std::size_t line;
  std::vector<double> coordinates;
  double value;           ///< Of u.
  double noise_variance;  ///< Of u.
};

struct ObservationFile {
  std::string name;
  std::vector<ObservationRow> rows;  ///< At least one.

  /// A remark that starts with the file and the line.
  [[nodiscard]] std::string at(std::size_t line, const std::string& remark) const;
  /// The same for several lines, of which it names the first few.
  [[nodiscard]] std::string at(const std::vector<std::size_t>& lines, const std::string& remark) const;
  [[noreturn]] void fail(std::size_t line, const std::string& problem) const;
};

/// Reads the coordinates along `axes`, the values and their noise. Rows that lack a coordinate or a value are
/// left out, with a remark in `notes`.
ObservationFile read_observation_file(const Setting& observations, const std::vector<int>& axes,
                                      const std::filesystem::path& folder, std::vector<std::string>& notes);

/// Of "observations".
schema::Type observation_keys();

}  // namespace mlqmc::plugins
