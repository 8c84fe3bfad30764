#pragma once

#include <optional>
#include <pugixml.hpp>
#include <string>
#include <vector>

#include "geometry/files/vtk_data.hpp"

namespace mlqmc::inline geometry {

/// One of VTK's XML files, and the numbers in its arrays. Its errors name the file and the line.
class VtkXml {
 public:
  VtkXml(std::string_view contents, std::string file_name);

  [[nodiscard]] pugi::xml_node root() const { return document_.child("VTKFile"); }

  /// If `count` is given, the array must hold that many.
  [[nodiscard]] std::vector<double> numbers(pugi::xml_node array, std::optional<double> count) const;

  /// Where in the file a name or a value of the document stands.
  [[nodiscard]] std::size_t offset_of(const char* text) const { return text - xml_.data(); }

  [[noreturn]] void fail(pugi::xml_node node, const std::string& problem) const;

 private:
  void parse();
  [[nodiscard]] std::vector<double> text_numbers(pugi::xml_node array) const;
  [[nodiscard]] std::vector<double> binary_numbers(pugi::xml_node array) const;
  [[nodiscard]] std::size_t line_at(std::ptrdiff_t offset) const;
  [[noreturn]] void fail(std::ptrdiff_t offset, const std::string& problem) const;

  std::string_view contents_;
  std::string file_name_;
  std::string xml_;
  std::string_view appended_;
  pugi::xml_document document_;
  VtkEncoding encoding_;
  std::string unknown_compressor_;
  // Lines are counted from the last place asked for, or a file of many pieces would take quadratic time.
  mutable std::size_t counted_offset_ = 0;
  mutable std::size_t counted_line_ = 1;
};

inline bool has_value(pugi::xml_attribute attribute, std::string_view value) {
  return attribute.value() == value;
}

}  // namespace mlqmc::inline geometry
