#include "common/table/records.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <stdexcept>

#include "common/text.hpp"

namespace mlqmc::inline common::table {
namespace {

constexpr std::string_view kWhiteSpace = " \t\n";

void require_text(std::string_view bytes) {
  if (bytes.starts_with("PK\x03\x04") || bytes.starts_with("\xD0\xCF\x11\xE0"))
    throw std::invalid_argument("this is a workbook or an archive, not text; save the table as CSV");
  if (bytes.starts_with("\x1F\x8B")) throw std::invalid_argument("this file is compressed; unpack it first");
  if (bytes.find_first_not_of(" \t\r\n") == std::string_view::npos)
    throw std::invalid_argument("this file is empty; save the table again");
}

void trim_fields(Record& record) {
  record.width = record.fields.size();
  std::ranges::transform(record.fields, record.fields.begin(), trimmed);
  while (!record.fields.empty() && record.fields.back().empty()) record.fields.pop_back();
}

/// Reads the quoted part of a field that opens at `text[start]`, and returns the place of its closing quote.
std::size_t read_quoted(std::string_view text, std::size_t start, Record& record) {
  ++record.quoted_fields;
  record.starts_quoted |= record.fields.size() == 1;
  for (std::size_t k = start + 1; k < text.size(); ++k) {
    if (text[k] == '"' && !text.substr(k + 1).starts_with('"')) return k;
    record.fields.back() += text[k];
    if (text[k] == '"') ++k;
  }
  record.open_quote = true;
  return text.size();
}

}  // namespace

std::string plain_text(std::string contents) {
  contents = decode_unicode(std::move(contents));
  require_text(contents);
  std::string text = to_utf8(contents);
  for (const auto& [from, to] : {std::pair{"\r\n", "\n"},
                                 {"\r", "\n"},
                                 {"\u00A0", " "},  // No-break, narrow and thin spaces.
                                 {"\u202F", " "},
                                 {"\u2009", " "},
                                 {"\u2212", "-"},  // The minus sign and the en dash.
                                 {"\u2013", "-"},
                                 {"\u2019", "'"},  // The Swiss thousands mark.
                                 {"\uFEFF", ""},   // Joined files have byte-order marks inside.
                                 {"\x1A", ""}})
    boost::replace_all(text, from, to);
  return text;
}

std::vector<Record> split_records(std::string_view text, char separator) {
  std::vector<Record> records(1);
  std::size_t line = 1;
  bool begun = false;  // Whether the field has more than white space.
  for (std::size_t k = 0; k < text.size(); ++k) {
    Record& record = records.back();
    const char c = text[k];
    const bool blank = c == ' ' || c == '\t';
    if (c == '\n') {
      records.push_back({++line});
      begun = false;
    } else if (separator == kBlanks ? blank : c == separator) {
      if (begun || separator != kBlanks) record.fields.emplace_back();
      begun = false;
    } else if (c == '"' && !begun) {
      const std::size_t end = read_quoted(text, k, record);
      line += std::ranges::count(text.substr(k, end - k), '\n');
      k = end;
      begun = true;
    } else {
      record.fields.back() += c;
      begun |= !blank;
    }
    // Blanks at the end of a line separate nothing.
    const bool at_end = k + 1 >= text.size() || text[k + 1] == '\n';
    if (separator == kBlanks && at_end && !begun && records.back().fields.size() > 1)
      records.back().fields.pop_back();
  }
  std::ranges::for_each(records, trim_fields);
  std::erase_if(records, [](const Record& record) { return record.fields.empty(); });
  return records;
}

std::string trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(kWhiteSpace), text.size()));
  return std::string(text.substr(0, text.find_last_not_of(kWhiteSpace) + 1));
}

std::string lower_case(std::string text) {
  for (char& c : text) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
  return text;
}

std::string cited(std::string_view field) {
  constexpr std::size_t kMostBytes = 40;
  std::size_t size = std::min(field.size(), kMostBytes);
  while (size > 0 && size < field.size() && (field[size] & 0xC0) == 0x80) --size;  // Keep characters whole.
  std::string shown(field.substr(0, size));
  std::ranges::replace_if(shown, [](unsigned char c) { return c < ' '; }, ' ');
  return fmt::format("\"{}{}\"", shown, size < field.size() ? "…" : "");
}

std::string at_line(std::size_t line, std::string_view remark) {
  return fmt::format("line {}: {}", line, remark);
}

void fail_at(std::size_t line, std::string_view problem) {
  throw std::invalid_argument(at_line(line, problem));
}

}  // namespace mlqmc::inline common::table
