// Splitting a table's text into records and fields.
#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

namespace mlqmc::inline common::table {

/// As a separator, any run of spaces and tabs.
constexpr char kBlanks = ' ';
/// In the order in which they are tried.
inline constexpr std::array kSeparators{',', ';', '\t', '|', kBlanks};

struct Record {
  std::size_t line = 1;
  std::vector<std::string> fields{""};  ///< Trimmed, and without the empty ones at the end.
  std::size_t width = 0;                ///< The number of fields, with those at the end.
  std::size_t quoted_fields = 0;
  bool starts_quoted = false;
  bool open_quote = false;
};

/// The file as UTF-8, with plain line ends, spaces and minus signs. Throws if it is not text.
std::string plain_text(std::string contents);

/// By RFC 4180: a field in quotes may hold separators, line breaks and doubled quotes. Blank records are left
/// out.
std::vector<Record> split_records(std::string_view text, char separator);

std::string trimmed(std::string_view text);
std::string lower_case(std::string text);
/// A field in quotes and of limited length, for a message.
std::string cited(std::string_view field);

std::string at_line(std::size_t line, std::string_view remark);
[[noreturn]] void fail_at(std::size_t line, std::string_view problem);

}  // namespace mlqmc::inline common::table
