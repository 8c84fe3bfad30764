// A document's numbers for people to read. Null becomes a dash or a word.
#pragma once

#include <vector>

#include "common/json/parse.hpp"

namespace mlqmc::engine {

std::string scientific(const Json& value, int digits = 2);
std::string decimal(const Json& value, int decimals);
/// Two digits, with no exponent where that is short.
std::string error_size(const Json& value);
std::string multiple(double value);
/// Such as "40 s", "12 min" or "3.5 days".
std::string rough_duration(double seconds);
std::string percent(const Json& fraction);
/// With as many digits as reach the second digit of the error.
std::string rounded_to_error(const Json& value, const Json& error);
/// The same with no exponent, where that is short.
std::string plainly_rounded(const Json& value, const Json& error);

/// A quoted cell of a CSV file. A spreadsheet takes one that starts with =, +, - or @ for a formula, so that
/// gets an apostrophe first.
std::string csv_text(const std::string& text);

/// A table's row for one output of a level, and the headings above it.
std::vector<std::string> level_cells(const Json& level, const std::string& output);
std::vector<std::string> level_headings(const Json& level, const std::string& output);

}  // namespace mlqmc::engine
