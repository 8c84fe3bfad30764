// The ways to find an output in what a model wrote.
#pragma once

#include "problems/external/external_output.hpp"

namespace mlqmc::inline problems::command {

struct Reading {
  /// One for each point. A value that would be made from one of the output's no_data is that instead.
  std::vector<double> values;
  std::optional<double>
      blended_code;   ///< A common code for "no data" that went into a sum or an interpolation.
  std::string doubt;  ///< A warning.
};

/// The text may be sound, but the study's way to read it is not. So no retry and no if_failed can help.
struct Misreading : std::invalid_argument {
  using invalid_argument::invalid_argument;
};

/// Throws std::invalid_argument unless the text has finite numbers in the expected place.
using OutputReader = std::function<Reading(std::string_view text, const ExternalOutput& output)>;

/// The text is just the number.
OutputReader whole_text_reader();

/// The group of a regular expression's last match. Throws std::invalid_argument for a faulty expression.
OutputReader pattern_reader(const std::string& expression);

/// A key of the JSON that makes up the text, or else its last line. Dots lead into objects and lists.
OutputReader key_reader(const std::string& key);

/// The last row of the column with this heading. Unlike parse_table it guesses nothing and skips no row,
/// since nobody looks at each evaluation.
OutputReader column_reader(const std::string& heading);

/// That column, interpolated linearly at the output's times in the column that its axis names.
OutputReader series_reader(const std::string& heading);

enum class Reduction : std::uint8_t { kOnlyValue, kSum, kMean, kMin, kMax };

/// One number from an array of a VTU file. `file_name` is for messages.
OutputReader array_reader(const std::string& file_name, const std::string& array, Reduction reduction);

}  // namespace mlqmc::inline problems::command
