#pragma once

#include <algorithm>
#include <bit>
#include <string>

#include "geometry/files/mesh_file.hpp"
#include "support/errors.hpp"

namespace mlqmc {

inline Mesh parsed(std::string_view contents, const std::string& file_name = "a.msh") {
  std::vector<std::string> notes;
  return parse_mesh(contents, file_name, notes);
}

inline std::string refusal_of(std::string_view contents, const std::string& file_name = "a.msh") {
  return refusal([&] { parsed(contents, file_name); });
}

inline std::string notes_on(std::string_view contents) {
  std::vector<std::string> notes;
  parse_mesh(contents, "a.msh", notes);
  return notes.empty() ? "" : notes[0];
}

inline std::string replaced(std::string_view original, std::string_view from, std::string_view to) {
  std::string text(original);
  for (std::size_t at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

inline std::string as_utf16(std::string_view ascii) {
  std::string bytes = "\xFF\xFE";
  for (const char c : ascii) bytes += {c, '\0'};
  return bytes;
}

/// The values' bytes, each in the machine's order or reversed.
template <class... Values>
std::string bytes_of(bool swapped, Values... values) {
  std::string bytes;
  const auto put = [&](auto value) {
    auto raw = std::bit_cast<std::array<char, sizeof(value)>>(value);
    if (swapped) std::ranges::reverse(raw);
    bytes.append(raw.data(), raw.size());
  };
  (put(values), ...);
  return bytes;
}

}  // namespace mlqmc
