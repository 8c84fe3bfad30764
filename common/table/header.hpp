// Finding a table's header, and the requested columns in it.
#pragma once

#include <optional>

#include "common/table/records.hpp"
#include "common/table/table.hpp"

namespace mlqmc::inline common::table {

struct Header {
  std::size_t line;  ///< Its last one.
  char separator;
  std::vector<std::string> headings;
  std::size_t width;       ///< The number of headings, with the empty ones at the end.
  bool commented = false;  ///< Whether a comment mark came before the first heading.
  bool is_gslib = false;
};

/// Reads a record as a header. A comment mark is no heading, and a unit in brackets belongs to the name
/// before it.
Header as_header(const Record& record, char separator);

/// Each way to read a header with all the columns that are not optional, the likeliest first. If there is
/// none it throws, and names the columns that the table seems to have.
std::vector<Header> find_headers(std::string_view text, std::span<const ColumnRequest> requests,
                                 const std::string& remedy);

struct ColumnPlace {
  std::size_t request;
  std::size_t field;
  std::string name;
};

/// The requested columns that the header has. Throws if a request fits two, or two requests the same.
std::vector<ColumnPlace> place_columns(const Header& header, std::span<const ColumnRequest> requests,
                                       const std::string& remedy);

}  // namespace mlqmc::inline common::table
