#include "geometry/files/vtu_arrays.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <cstring>

#include "geometry/files/vtk_xml.hpp"

namespace mlqmc::inline geometry {
namespace {

/// As it stands in an attribute. VtkXml leaves entities as they are.
std::string as_xml_attribute(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    const std::size_t special = std::string_view("&<>\"").find(c);
    escaped += special == std::string_view::npos ? std::string(1, c)
                                                 : std::array{"&amp;", "&lt;", "&gt;", "&quot;"}[special];
  }
  return escaped;
}

pugi::xml_node grid_in(const VtkXml& xml) {
  const pugi::xml_node grid = xml.root().child("UnstructuredGrid");
  if (!grid) xml.fail(xml.root(), "this is not an UnstructuredGrid in one file; save it as a .vtu");
  return grid;
}

}  // namespace

std::vector<double> read_vtu_array(std::string_view contents, const std::string& file_name,
                                   const std::string& name) {
  const VtkXml xml(contents, file_name);
  std::vector<pugi::xml_node> sections{grid_in(xml).child("FieldData")};
  for (const pugi::xml_node piece : grid_in(xml).children("Piece"))
    sections.insert(sections.end(), {piece.child("PointData"), piece.child("CellData")});
  std::vector<double> values;
  std::vector<std::string_view> names;
  std::string_view found_in;
  for (const pugi::xml_node section : sections) {
    for (const pugi::xml_node array : section.children("DataArray")) {
      names.emplace_back(array.attribute("Name").value());
      if (names.back() != as_xml_attribute(name)) continue;
      if (array.attribute("NumberOfComponents").as_int(1) != 1)
        xml.fail(array, "this array has several components; name one that has a single component");
      if (!found_in.empty() && found_in != section.name())
        xml.fail(array, fmt::format("{} has an array of this name too; write only one of them", found_in));
      found_in = section.name();
      std::ranges::copy(xml.numbers(array, std::nullopt), std::back_inserter(values));
    }
  }
  if (!values.empty()) return values;
  xml.fail(grid_in(xml),
           fmt::format("no values under the name \"{}\"; the arrays are: {}", name, fmt::join(names, ", ")));
}

/// Finds the edits of a VtuTemplate.
class VtuEditor {
 public:
  VtuEditor(VtuTemplate& result, const VtkXml& xml, std::span<const VtuTemplate::Array> arrays)
      : result_(&result), xml_(&xml), arrays_(arrays) {}

  void add_arrays(pugi::xml_node piece, ArrayPlace place) {
    if (std::ranges::count(arrays_, place, &VtuTemplate::Array::place) == 0) return;
    const bool in_cells = place == ArrayPlace::kCells;
    const char* tag = in_cells ? "CellData" : "PointData";
    const std::size_t count = piece.attribute(in_cells ? "NumberOfCells" : "NumberOfPoints").as_ullong();
    const pugi::xml_node section = piece.child(tag);
    const std::size_t offset = end_of_start_tag(section.empty() ? piece : section);
    const bool closes_itself = result_->contents_[offset - 2] == '/';
    std::vector<VtuTemplate::Edit>& edits = result_->edits_;
    if (section.empty()) edits.push_back({offset, 0, fmt::format("\n<{}>", tag)});
    if (closes_itself) edits.push_back({offset - 2, 2, ">"});
    for (std::size_t k = 0; k < arrays_.size(); ++k) {
      if (arrays_[k].place != place) continue;
      const std::string name = as_xml_attribute(arrays_[k].name);
      edits.push_back({offset, 0,
                       fmt::format("\n<DataArray type=\"Float64\" Name=\"{}\" format=\"ascii\">\n", name), k,
                       result_->sizes_[k], count});
      edits.push_back({offset, 0, "</DataArray>"});
      result_->sizes_[k] += count;
      rename(section, name);
    }
    if (section.empty() || closes_itself) edits.push_back({offset, 0, fmt::format("\n</{}>", tag)});
  }

 private:
  /// The offset after its ">", which may also stand in the value of an attribute.
  [[nodiscard]] std::size_t end_of_start_tag(pugi::xml_node node) const {
    const char* last = node.last_attribute().empty() ? node.name() : node.last_attribute().value();
    return result_->contents_.find('>', xml_->offset_of(last) + std::strlen(last)) + 1;
  }

  void rename(pugi::xml_node section, const std::string& name) {
    for (const pugi::xml_node array : section.children("DataArray")) {
      if (const pugi::xml_attribute old = array.attribute("Name"); has_value(old, name))
        result_->edits_.push_back({xml_->offset_of(old.value()) + name.size(), 0, "_original"});
    }
  }

  VtuTemplate* result_;
  const VtkXml* xml_;
  std::span<const VtuTemplate::Array> arrays_;
};

VtuTemplate::VtuTemplate(std::string contents, const std::string& file_name, std::span<const Array> arrays)
    : contents_(std::move(contents)), sizes_(arrays.size()) {
  const VtkXml xml(contents_, file_name);
  VtuEditor editor(*this, xml, arrays);
  for (const pugi::xml_node piece : grid_in(xml).children("Piece")) {
    if (piece.attribute("NumberOfCells").as_ullong() == 0) continue;
    for (const ArrayPlace place : {ArrayPlace::kVertices, ArrayPlace::kCells})
      editor.add_arrays(piece, place);
  }
  std::ranges::stable_sort(edits_, {}, &Edit::offset);
}

std::string VtuTemplate::filled(std::span<const std::span<const double>> arrays) const {
  std::string text;
  std::size_t copied = 0;
  for (const Edit& edit : edits_) {
    text.append(contents_, copied, edit.offset - copied) += edit.text;
    copied = edit.offset + edit.removed;
    for (const double value : arrays[edit.array].subspan(edit.first, edit.count))
      fmt::format_to(std::back_inserter(text), FMT_COMPILE("{}\n"), value);
  }
  return text.append(contents_, copied);
}

}  // namespace mlqmc::inline geometry
