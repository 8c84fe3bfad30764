// What one field of a table holds.
#pragma once

#include <optional>
#include <string_view>

namespace mlqmc::inline common::table {

/// The finite number in `field`, if its decimal mark is `mark`, a point or a comma. The other of the two, a
/// space or an apostrophe may group thousands. The exponent may have Fortran's D.
std::optional<double> parse_number(std::string_view field, char mark);

/// With either decimal mark.
bool is_number(std::string_view field);
bool is_digits(std::string_view field);
/// Whether the field is empty, or one of the usual ways to say that there is no value, such as NA.
bool is_missing(std::string_view field);
/// Neither a number nor missing.
bool is_text(std::string_view field);

}  // namespace mlqmc::inline common::table
