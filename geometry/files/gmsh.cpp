#include "geometry/files/gmsh.hpp"

#include <fmt/core.h>

#include <unordered_map>

namespace mlqmc {
namespace {

struct ElementType {
  int code;
  Shape shape;
  std::size_t nodes;  ///< The corners come first.
};

using enum Shape;
constexpr std::array<ElementType, 33> kElementTypes{{
    {15, kPoint, 1},         {1, kSegment, 2},       {8, kSegment, 3},       {26, kSegment, 4},
    {27, kSegment, 5},       {28, kSegment, 6},      {2, kTriangle, 3},      {9, kTriangle, 6},
    {20, kTriangle, 9},      {21, kTriangle, 10},    {22, kTriangle, 12},    {23, kTriangle, 15},
    {24, kTriangle, 15},     {25, kTriangle, 21},    {3, kQuadrilateral, 4}, {10, kQuadrilateral, 9},
    {16, kQuadrilateral, 8}, {4, kTetrahedron, 4},   {11, kTetrahedron, 10}, {29, kTetrahedron, 20},
    {30, kTetrahedron, 35},  {31, kTetrahedron, 56}, {5, kHexahedron, 8},    {12, kHexahedron, 27},
    {17, kHexahedron, 20},   {92, kHexahedron, 64},  {93, kHexahedron, 125}, {6, kWedge, 6},
    {13, kWedge, 18},        {18, kWedge, 15},       {7, kPyramid, 5},       {14, kPyramid, 14},
    {19, kPyramid, 13},
}};

class GmshReader {
 public:
  explicit GmshReader(Scanner& scanner) : in_(&scanner) {}

  FileMesh read() {
    while (!in_->at_end()) {
      const std::string section(in_->rest_of_line());
      if (!section.starts_with('$')) in_->fail("expected a section such as $Nodes; export the mesh again");
      if (section == "$MeshFormat") read_format();
      if (section == "$PhysicalNames") read_names();
      if (section == "$Entities") read_entities();
      if (section == "$Nodes") read_nodes();
      if (section == "$Elements") read_elements();
      in_->skip_past("$End" + section.substr(1));
    }
    return std::move(mesh_);
  }

 private:
  int small_integer() { return static_cast<int>(in_->integer()); }
  std::int64_t tag() { return in_->integer(size_bytes_); }
  std::size_t count() { return in_->count(size_bytes_); }

  void read_format() {
    if (in_->word() != "4.1") in_->fail("this is not MSH version 4.1; convert it with gmsh -0 -format msh41");
    const bool binary = in_->text_integer() != 0;
    size_bytes_ = static_cast<std::size_t>(in_->text_integer());
    if (!binary) return;
    if (size_bytes_ != 4 && size_bytes_ != 8)
      in_->fail("the data size must be 4 or 8; export the mesh again");
    in_->rest_of_line();
    in_->set_binary(false);
    in_->set_binary(in_->integer() != 1);
  }

  void read_names() {
    for (std::size_t left = in_->plausible_count(in_->text_integer()); left > 0; --left) {
      const auto dimension = static_cast<int>(in_->text_integer());
      const auto group = static_cast<int>(in_->text_integer());
      std::string_view name = in_->rest_of_line();
      if (name.size() >= 2 && name.front() == '"' && name.back() == '"')
        name = name.substr(1, name.size() - 2);
      mesh_.group_names[{dimension, group}] = name;
    }
  }

  std::vector<int> read_list() {
    std::vector<int> list(count());
    for (int& item : list) item = small_integer();
    return list;
  }

  void read_entities() {
    const std::array counts{count(), count(), count(), count()};
    for (int dimension = 0; dimension <= 3; ++dimension) {
      for (std::size_t k = 0; k < counts[dimension]; ++k) {
        const int entity = small_integer();
        for (int bound = 0; bound < (dimension == 0 ? 3 : 6); ++bound) in_->real();
        groups_of_entity_[{dimension, entity}] = read_list();
        if (dimension > 0) read_list();
      }
    }
  }

  /// Returns the number of blocks; the total and the range of tags are not needed.
  std::size_t read_section_header() {
    const std::size_t blocks = count();
    for (int k = 0; k < 3; ++k) tag();
    return blocks;
  }

  void read_nodes() {
    for (std::size_t left = read_section_header(); left > 0; --left) {
      const int dimension = small_integer();
      small_integer();
      const int parameters = small_integer() != 0 ? dimension : 0;
      const std::size_t size = count();
      for (std::size_t k = 0; k < size; ++k) node_of_tag_[tag()] = mesh_.nodes.size() + k;
      for (std::size_t k = 0; k < size; ++k) {
        mesh_.nodes.push_back({in_->real(), in_->real(), in_->real()});
        for (int parameter = 0; parameter < parameters; ++parameter) in_->real();
      }
    }
  }

  const ElementType& read_element_type() {
    const int code = small_integer();
    const auto* type = std::ranges::find(kElementTypes, code, &ElementType::code);
    if (type == kElementTypes.end())
      in_->fail(fmt::format("element type {} is unknown; mesh with order 1", code));
    return *type;
  }

  void read_element_nodes(const ElementType& type, std::vector<Index>& corners) {
    for (std::size_t k = 0; k < type.nodes; ++k) {
      const std::int64_t node = tag();
      const auto found = node_of_tag_.find(node);
      if (found == node_of_tag_.end()) {
        in_->fail(fmt::format("an element uses node {}, which $Nodes lacks; export the mesh again", node));
      }
      if (k < corners_of(type.shape)) corners.push_back(found->second);
    }
  }

  void read_elements() {
    for (std::size_t left = read_section_header(); left > 0; --left) {
      const std::pair entity{small_integer(), small_integer()};
      const ElementType& type = read_element_type();
      ElementBlock block{type.shape, groups_of_entity_[entity]};
      for (std::size_t elements = count(); elements > 0; --elements) {
        tag();
        read_element_nodes(type, block.corners);
      }
      mesh_.blocks.push_back(std::move(block));
    }
  }

  Scanner* in_;
  std::size_t size_bytes_ = 8;
  FileMesh mesh_;
  std::map<std::pair<int, int>, std::vector<int>> groups_of_entity_;
  std::unordered_map<std::int64_t, Index> node_of_tag_;
};

}  // namespace

FileMesh read_gmsh(Scanner& scanner) { return GmshReader(scanner).read(); }

}  // namespace mlqmc
