// Signs that a number from another program is not what it seems: a code for "no value", or a rounded print.
#pragma once

#include <span>
#include <string>

namespace mlqmc::inline common {

/// Whether a value is that code, also after it has been stored in single precision.
bool is_code(double value, double code);

/// Whether it is a code that programs commonly write for a dry or inactive cell, such as −999 or 1e30.
bool is_common_code(double value);

/// The first common code that stands apart from all other values; null if there is none. A count that
/// passes through 9999 has neighbours.
const double* find_common_code(std::span<const double> values);

/// For an output that has met such a code.
std::string code_warning(const std::string& output, double code);

/// The mean distance between the numbers that a decimal format can print near these values, for the shortest
/// format that holds them all. It is 0 if nothing shows that they were rounded: they have full precision,
/// or are all equal, or look like counts or like a few chosen values.
double rounding_step(std::span<const double> values);

}  // namespace mlqmc::inline common
