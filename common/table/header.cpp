#include "common/table/header.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "common/table/number.hpp"

namespace mlqmc::inline common::table {
namespace {

/// A message lists no more headings than this.
constexpr std::size_t kMostHeadingsShown = 20;

/// The place after the field that closes the bracket which `fields[first]` leaves open; else `first + 1`.
std::size_t end_of_brackets(std::span<const std::string> fields, std::size_t first) {
  constexpr std::size_t kMostParts = 8;
  int depth = 0;
  for (std::size_t k = first; k < std::min(fields.size(), first + kMostParts); ++k) {
    for (const char c : fields[k]) depth += c == '(' || c == '[' ? 1 : c == ')' || c == ']' ? -1 : 0;
    if (depth <= 0) return k + 1;
  }
  return first + 1;
}

/// Removes the start of "# x", "% x" or "# Columns: x", and says whether there was one.
bool remove_comment_mark(std::vector<std::string>& fields, char separator) {
  const auto remove_start = [&](std::size_t count) {
    fields[0] = trimmed(fields[0].substr(std::min(count, fields[0].size())));
    if (fields[0].empty() && separator == kBlanks && fields.size() > 1) fields.erase(fields.begin());
  };
  const std::size_t marks = fields[0].find_first_not_of("#%!/");
  if (marks == 0 || fields[0].empty()) return false;
  remove_start(marks);
  const std::size_t label = fields[0].find_first_of(":([");
  if (label != std::string::npos && fields[0][label] == ':') remove_start(label + 1);
  return true;
}

std::vector<std::size_t> fields_named(const Header& header, const std::string& name) {
  const std::string wanted = lower_case(trimmed(name));
  std::vector<std::size_t> exact;
  std::vector<std::size_t> loose;
  for (std::size_t k = 0; k < header.headings.size(); ++k) {
    const std::string heading = lower_case(header.headings[k]);
    if (header.headings[k] == name) exact.push_back(k);
    if (heading == wanted || trimmed(heading.substr(0, heading.find_first_of("(["))) == wanted)
      loose.push_back(k);
  }
  return exact.empty() ? loose : exact;
}

std::vector<ColumnPlace> places_for(const Header& header, const ColumnRequest& request, std::size_t index) {
  std::vector<ColumnPlace> places;
  for (const auto* names : {&request.names, &request.fallback_names}) {
    for (const std::string& name : *names) {
      for (const std::size_t field : fields_named(header, name)) places.push_back({index, field, name});
    }
    if (!places.empty()) break;
  }
  return places;
}

/// The requests that the header does not meet, in words.
std::vector<std::string> lacking_columns(const Header& header, std::span<const ColumnRequest> requests) {
  std::vector<std::string> lacking;
  for (const ColumnRequest& request : requests) {
    if (request.optional || !places_for(header, request, 0).empty()) continue;
    std::vector<std::string> names = request.names;
    names.insert(names.end(), request.fallback_names.begin(), request.fallback_names.end());
    lacking.push_back(fmt::format("{}", fmt::join(names, " or ")));
  }
  return lacking;
}

/// GSLIB and Geo-EAS have a title, a line that starts with the number of columns, and a line for each name.
std::optional<Header> gslib_header(std::string_view text) {
  const auto next_line = [&] {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    return trimmed(line);
  };
  const auto first_word = [](const std::string& line) { return line.substr(0, line.find_first_of(" \t,;")); };
  next_line();
  const std::string count = first_word(next_line());
  if (!is_digits(count) || count.size() > 4 || std::stoul(count) == 0) return std::nullopt;
  Header header{2 + std::stoul(count), kBlanks, {}, std::stoul(count), false, true};
  while (header.headings.size() < header.width) {
    const std::string line = next_line();
    if (line.empty() || is_number(first_word(line))) return std::nullopt;
    // A unit or a description may follow after a gap.
    header.headings.push_back(line.substr(0, std::min(line.find("  "), line.find('\t'))));
  }
  return header;
}

bool has_a_number(const Record& record) { return std::ranges::any_of(record.fields, is_number); }

/// A title may mention all the names too, so this is the last such record before the numbers begin.
std::optional<Header> delimited_header(std::string_view text, char separator,
                                       std::span<const ColumnRequest> requests) {
  std::optional<Header> found;
  for (const Record& record : split_records(text, separator)) {
    Header header = as_header(record, separator);
    if (lacking_columns(header, requests).empty() && !(found && header.commented && !found->commented)) {
      found = std::move(header);
    } else if (found && !header.commented && has_a_number(record)) {
      break;
    }
  }
  return found;
}

bool is_word(const std::string& field) { return field.find_first_not_of("-=+:") != std::string::npos; }

/// The first record without a number that is about as wide as a record with numbers below it.
std::optional<Header> likely_header(std::string_view text) {
  if (auto header = gslib_header(text)) return header;
  for (const char separator : kSeparators) {
    const std::vector<Record> records = split_records(text, separator);
    const auto data = std::ranges::find_if(
        records, [](const Record& record) { return std::ranges::count_if(record.fields, is_number) > 1; });
    for (auto record = records.begin(); data != records.end() && record != data; ++record) {
      Header header = as_header(*record, separator);
      const auto named = std::ranges::count_if(header.headings, is_word);
      if (named > 1 && named + 1 >= std::ssize(data->fields) && !has_a_number(*record)) return header;
    }
  }
  return std::nullopt;
}

[[noreturn]] void refuse_names(std::string_view text, std::span<const ColumnRequest> requests,
                               const std::string& remedy) {
  const std::optional<Header> header = likely_header(text);
  if (!header) {
    fail_at(1, fmt::format("no line names the columns {}; add such a header, and save the file as CSV",
                           fmt::join(lacking_columns({}, requests), ", ")));
  }
  std::vector<std::string> shown;
  for (const std::string& heading : header->headings) {
    if (!heading.empty() && shown.size() < kMostHeadingsShown) shown.push_back(cited(heading));
  }
  fail_at(header->line, fmt::format("no column is named {}; the header has {}. Rename them{}",
                                    fmt::join(lacking_columns(*header, requests), ", nor "),
                                    fmt::join(shown, ", "), remedy));
}

}  // namespace

Header as_header(const Record& record, char separator) {
  std::vector<std::string> fields = record.fields;
  Header header{record.line, separator, {}, 0, remove_comment_mark(fields, separator)};
  for (std::size_t first = 0, end = 0; first < fields.size(); first = end) {
    end = end_of_brackets(fields, first);
    const std::string heading = fmt::format(
        "{}", fmt::join(std::span(fields).subspan(first, end - first), std::string_view(&separator, 1)));
    const bool is_unit = separator == kBlanks && heading.find_first_of("([") == 0 && first > 0;
    if (is_unit) {
      header.headings.back() += " " + heading;
    } else {
      header.headings.push_back(heading);
    }
  }
  header.width = header.headings.size() + record.width - record.fields.size();
  return header;
}

std::vector<Header> find_headers(std::string_view text, std::span<const ColumnRequest> requests,
                                 const std::string& remedy) {
  if (auto header = gslib_header(text); header && lacking_columns(*header, requests).empty())
    return {*header};
  std::vector<Header> headers;
  for (const char separator : kSeparators) {
    if (auto header = delimited_header(text, separator, requests)) headers.push_back(std::move(*header));
  }
  if (headers.empty()) refuse_names(text, requests, remedy);
  return headers;
}

std::vector<ColumnPlace> place_columns(const Header& header, std::span<const ColumnRequest> requests,
                                       const std::string& remedy) {
  std::vector<ColumnPlace> result;
  for (std::size_t index = 0; index < requests.size(); ++index) {
    const std::vector<ColumnPlace> places = places_for(header, requests[index], index);
    if (places.empty()) continue;
    const std::string heading = cited(header.headings[places[0].field]);
    if (places.size() > 1) {
      fail_at(header.line, fmt::format("the columns {} and {} mean the same; remove or rename one{}", heading,
                                       cited(header.headings[places[1].field]), remedy));
    }
    if (std::ranges::count(result, places[0].field, &ColumnPlace::field) > 0)
      fail_at(header.line, fmt::format("the column {} is asked for twice; rename it{}", heading, remedy));
    result.push_back(places[0]);
  }
  return result;
}

}  // namespace mlqmc::inline common::table
