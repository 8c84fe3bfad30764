#include "geometry/files/vtk_xml.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

#include "geometry/files/scanner.hpp"

namespace mlqmc::inline geometry {

VtkXml::VtkXml(std::string_view contents, std::string file_name)
    : contents_(contents), file_name_(std::move(file_name)) {
  parse();
  const std::string_view compressor = root().attribute("compressor").value();
  encoding_.zlib = compressor == "vtkZLibDataCompressor";
  if (!encoding_.zlib) unknown_compressor_ = compressor;
  encoding_.big_endian = has_value(root().attribute("byte_order"), "BigEndian");
  encoding_.header_bytes = has_value(root().attribute("header_type"), "UInt64") ? 8 : 4;
}

// Appended data may be raw bytes, which are not valid XML, so it is cut out first.
void VtkXml::parse() {
  const std::size_t mark = contents_.find('_', contents_.find('>', contents_.find("<AppendedData")));
  xml_ = contents_.substr(0, mark);
  if (mark != std::string_view::npos) {
    appended_ = contents_.substr(mark + 1);
    if (appended_.rfind("</AppendedData") == std::string_view::npos) {
      fail(static_cast<std::ptrdiff_t>(mark), "the file ends too early; save or copy it again");
    }
    xml_ += "</AppendedData></VTKFile>";
  }
  const auto parsed =
      document_.load_buffer_inplace(xml_.data(), xml_.size(), pugi::parse_minimal, pugi::encoding_utf8);
  if (parsed.status != pugi::status_ok) {
    fail(parsed.offset, fmt::format("the XML is cut short or damaged ({}); save or copy the file again",
                                    parsed.description()));
  }
}

std::vector<double> VtkXml::numbers(pugi::xml_node array, std::optional<double> count) const {
  std::vector<double> values =
      has_value(array.attribute("format"), "ascii") ? text_numbers(array) : binary_numbers(array);
  if (count && static_cast<double>(values.size()) != *count) {
    fail(array, fmt::format("{:.0f} numbers are announced, but this array holds {}; export the mesh again",
                            *count, values.size()));
  }
  return values;
}

std::vector<double> VtkXml::text_numbers(pugi::xml_node array) const {
  std::vector<double> values;
  Scanner scanner(array.child_value(), file_name_, line_at(array.offset_debug()));
  while (!scanner.at_end()) values.push_back(scanner.real());
  return values;
}

std::vector<double> VtkXml::binary_numbers(pugi::xml_node array) const {
  if (!unknown_compressor_.empty()) {
    fail(array, fmt::format("the compressor {} is not supported; save the mesh with zlib or with none, as "
                            "pyvista.read(FILE).save(\"new.vtu\") does",
                            unknown_compressor_));
  }
  VtkEncoding encoding = encoding_;
  std::string_view data = array.child_value();
  if (has_value(array.attribute("format"), "appended")) {
    encoding.base64 = !has_value(root().child("AppendedData").attribute("encoding"), "raw");
    data = appended_.substr(std::min<std::size_t>(array.attribute("offset").as_ullong(), appended_.size()));
  }
  try {
    return vtk_numbers(decode_vtk_array(data, encoding), array.attribute("type").value(),
                       encoding.big_endian);
  } catch (const std::invalid_argument& error) {
    fail(array, fmt::format("this array cannot be read: {}", error.what()));
  }
}

std::size_t VtkXml::line_at(std::ptrdiff_t offset) const {
  const auto place = static_cast<std::size_t>(std::clamp<std::ptrdiff_t>(offset, 0, std::ssize(contents_)));
  const auto [first, last] = std::minmax(place, counted_offset_);
  const std::size_t breaks = std::ranges::count(contents_.substr(first, last - first), '\n');
  counted_line_ = place > counted_offset_ ? counted_line_ + breaks : counted_line_ - breaks;
  counted_offset_ = place;
  return counted_line_;
}

void VtkXml::fail(std::ptrdiff_t offset, const std::string& problem) const {
  throw std::invalid_argument(fmt::format("{}: line {}: {}", file_name_, line_at(offset), problem));
}

void VtkXml::fail(pugi::xml_node node, const std::string& problem) const {
  fail(node.offset_debug(), problem);
}

}  // namespace mlqmc::inline geometry
