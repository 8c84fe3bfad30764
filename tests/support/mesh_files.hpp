#pragma once

#include <algorithm>
#include <bit>
#include <string>

#include "geometry/files/mesh_file.hpp"
#include "support/errors.hpp"
#include "support/text.hpp"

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
