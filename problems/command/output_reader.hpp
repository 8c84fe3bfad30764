// The ways to find one number in what a model wrote.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

namespace mlqmc::inline problems::command {

/// Throws std::invalid_argument unless the text has a finite number in the expected place.
using OutputReader = std::function<double(std::string_view text)>;

/// The text is just the number.
OutputReader whole_text_reader();

/// The group of a regular expression's last match. Throws std::invalid_argument for a faulty expression.
OutputReader pattern_reader(const std::string& expression);

/// A key of the JSON that makes up the text, or else its last line. Dots lead into objects and lists.
OutputReader key_reader(const std::string& key);

/// The last row of the column with this heading. Unlike parse_table it guesses nothing and skips no row,
/// since nobody looks at each evaluation.
OutputReader column_reader(const std::string& heading);

enum class Reduction : std::uint8_t { kOnlyValue, kSum, kMean, kMin, kMax };

/// One number from an array of a VTU file. `file_name` is for messages.
OutputReader array_reader(const std::string& file_name, const std::string& array, Reduction reduction);

}  // namespace mlqmc::inline problems::command
