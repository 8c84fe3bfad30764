#include "geometry/files/gmsh.hpp"

#include <fmt/core.h>

#include <climits>
#include <unordered_map>

#include "common/text.hpp"
#include "geometry/files/gmsh_types.hpp"

namespace mlqmc::inline geometry {
namespace {

/// Tags up to these limits are looked up in an array, and larger ones in a hash table, which bounds the
/// memory.
constexpr std::size_t kDenseTagsPerNode = 8;
constexpr std::size_t kLeastDenseTags = 1 << 22;

/// Maps Gmsh's node tags to positions. Tags mostly count up from 1, but may come in any order and with any
/// gaps.
class NodeTags {
 public:
  /// Returns false if the tag is taken.
  bool add(std::int64_t tag, Index position, std::size_t dense_limit) {
    if (position == in_order_ && tag == position + 1) return ++in_order_ > 0;
    if (find(tag) != kNoIndex) return false;
    const auto place = static_cast<std::size_t>(tag);
    if (place >= dense_limit) return sparse_.emplace(tag, position).second;
    if (place >= dense_.size()) dense_.resize(2 * place + 1, kNoIndex);
    dense_[place] = position;
    return true;
  }

  [[nodiscard]] Index find(std::int64_t tag) const {
    return static_cast<std::size_t>(tag) - 1 < in_order_ ? static_cast<Index>(tag - 1) : look_up(tag);
  }

 private:
  [[nodiscard]] Index look_up(std::int64_t tag) const {
    if (static_cast<std::size_t>(tag) < dense_.size() && dense_[tag] != kNoIndex) return dense_[tag];
    if (sparse_.empty()) return kNoIndex;
    const auto found = sparse_.find(tag);
    return found == sparse_.end() ? kNoIndex : found->second;
  }

  std::size_t in_order_ = 0;  ///< The first nodes, whose tags need no table.
  std::vector<Index> dense_;
  std::unordered_map<std::int64_t, Index> sparse_;
};

class GmshReader {
 public:
  GmshReader(Scanner& scanner, ArrayRequest* request) : in_(&scanner), request_(request) {}

  FileMesh read() {
    while (!in_->at_end()) {
      const std::string section(in_->rest_of_line());
      if (!section.starts_with('$')) in_->fail("expected a section such as $Nodes; export the mesh again");
      const std::string end = "$End" + section.substr(1);
      if (!read_section(section)) {
        in_->skip_past(end);
      } else if (in_->word() != end) {
        in_->fail(fmt::format(
            "expected {}: the section does not hold what its header says; export the mesh again", end));
      }
    }
    return std::move(mesh_);
  }

 private:
  enum class Version : std::uint8_t { k22, k40, k41 };

  bool read_section(std::string_view section) {
    const bool old = version_ == Version::k22;
    if (section == "$MeshFormat") {
      read_format();
    } else if (section == "$PhysicalNames") {
      read_names();
    } else if (section == "$Entities" || section == "$PartitionedEntities") {
      read_entities(section != "$Entities");
    } else if (section == "$Nodes" || section == "$ParametricNodes") {
      old ? read_node_list(section != "$Nodes") : read_node_blocks();
    } else if (section == "$Elements") {
      old ? read_element_list() : read_element_blocks();
    } else if (request_ != nullptr && (section == "$ElementData" || section == "$NodeData")) {
      return read_data(section == "$NodeData" ? ArrayPlace::kVertices : ArrayPlace::kCells);
    } else {
      return false;
    }
    return true;
  }

  int small_integer() { return static_cast<int>(in_->integer()); }
  [[nodiscard]] std::size_t tag_bytes() const { return version_ == Version::k41 ? size_bytes_ : 4; }
  std::int64_t tag() { return in_->integer(tag_bytes()); }
  std::size_t count() { return in_->count(size_bytes_); }
  Point point() { return {in_->real(), in_->real(), in_->real()}; }

  void skip_reals(int numbers) {
    for (int k = 0; k < numbers; ++k) in_->real();
  }

  /// A count that has a line of text to itself, also in a binary file.
  std::size_t count_line() {
    const std::size_t value = in_->plausible_count(in_->text_integer());
    in_->rest_of_line();
    return value;
  }

  void read_format() {
    const std::string_view version = in_->word();
    if (version.starts_with('2')) {
      version_ = Version::k22;
    } else if (version == "4" || version == "4.0") {
      version_ = Version::k40;
    } else if (version != "4.1") {
      in_->fail(
          "this is not MSH version 2.2, 4.0 or 4.1; convert it with \"gmsh -0 FILE -format msh41 -o "
          "new.msh\"");
    }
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
    for (std::size_t left = count_line(); left > 0; --left) {
      const auto dimension = static_cast<int>(in_->text_integer());
      const auto group = static_cast<int>(in_->text_integer());
      std::string_view name = in_->rest_of_line();
      if (name.size() >= 2 && name.front() == '"' && name.back() == '"')
        name = name.substr(1, name.size() - 2);
      mesh_.group_names[{dimension, group}] = name;
    }
  }

  /// A tag's sign is only an orientation.
  int unsigned_tag() { return static_cast<int>(std::abs(std::max<std::int64_t>(in_->integer(), -INT_MAX))); }

  std::vector<int> read_tags() {
    std::vector<int> tags(count());
    for (int& item : tags) item = unsigned_tag();
    return tags;
  }

  void read_entity(int dimension, bool partitioned) {
    const int entity = small_integer();
    int parent_dimension = dimension;
    if (partitioned) {
      parent_dimension = small_integer();
      small_integer();
      read_tags();
    }
    skip_reals(dimension == 0 && version_ == Version::k41 ? 3 : 6);
    const std::vector<int> groups = read_tags();
    // An interface between partitions inherits the groups of cells, which are not boundaries.
    if (parent_dimension == dimension) groups_of_entity_[{dimension, entity}] = groups;
    if (dimension > 0) read_tags();
    mesh_.geometry_dimension = std::max(mesh_.geometry_dimension, dimension);
  }

  void read_entities(bool partitioned) {
    if (partitioned) {
      in_->integer(size_bytes_);
      for (std::size_t ghost_numbers = 2 * count(); ghost_numbers > 0; --ghost_numbers) small_integer();
    }
    const std::array counts{count(), count(), count(), count()};
    for (int dimension = 0; dimension <= 3; ++dimension) {
      for (std::size_t k = 0; k < counts[dimension]; ++k) read_entity(dimension, partitioned);
    }
  }

  void add_node_tag(std::int64_t node, std::size_t position) {
    if (node_tags_.add(node, position, kDenseTagsPerNode * position + kLeastDenseTags)) return;
    in_->fail(fmt::format("node {} is given twice; export the mesh again", node));
  }

  void read_node_list(bool parametric) {
    for (std::size_t left = count_line(); left > 0; --left) {
      add_node_tag(tag(), mesh_.nodes.size());
      mesh_.nodes.push_back(point());
      if (!parametric) continue;
      const int dimension = small_integer();
      small_integer();
      skip_reals(dimension % 3);
    }
  }

  /// Calls `read_block(dimension, entity)` for each block of a section; it returns its number of items.
  template <class ReadBlock>
  void read_blocks(const ReadBlock& read_block) {
    const std::size_t blocks = count();
    const std::size_t announced = count();
    for (int bound = 0; bound < 2 && version_ == Version::k41; ++bound) tag();
    std::size_t found = 0;
    for (std::size_t block = 0; block < blocks; ++block) {
      std::pair entity{small_integer(), small_integer()};
      if (version_ == Version::k40) std::swap(entity.first, entity.second);
      found += read_block(entity.first, entity.second);
    }
    if (found < announced) {
      in_->fail(fmt::format("{} items are announced, but the section holds {}; export the mesh again",
                            announced, found));
    }
  }

  void read_node_blocks() {
    read_blocks([&](int dimension, int /*entity*/) {
      const int parameters = small_integer() != 0 ? dimension : 0;
      const std::size_t size = count();
      if (mesh_.nodes.empty()) mesh_.nodes.reserve(size);
      std::size_t position = mesh_.nodes.size();
      if (version_ == Version::k41)
        in_->integers(size, tag_bytes(), [&](std::int64_t node) { add_node_tag(node, position++); });
      for (std::size_t k = 0; k < size; ++k) {
        if (version_ == Version::k40) add_node_tag(tag(), mesh_.nodes.size());
        mesh_.nodes.push_back(point());
        skip_reals(parameters);
      }
      return size;
    });
  }

  const GmshType& read_element_type() {
    const int code = small_integer();
    const GmshType* type = find_gmsh_type(code);
    if (type == nullptr) {
      in_->fail(
          fmt::format("element type {} is not supported; mesh with ordinary elements, of any order", code));
    }
    mesh_.higher_order = mesh_.higher_order || type->nodes > corners_of(type->shape);
    return *type;
  }

  [[noreturn]] void fail_unknown_node(std::int64_t node) const {
    in_->fail(fmt::format("an element uses node {}, which $Nodes lacks; export the mesh again", node));
  }

  /// Each element has `skipped` numbers before its nodes.
  void read_element_nodes(const GmshType& type, std::size_t elements, std::size_t skipped,
                          std::vector<Index>& corners) {
    const std::size_t corner_count = corners_of(type.shape);
    const std::size_t numbers = skipped + type.nodes;
    in_->require_more(elements * numbers);
    corners.resize(corners.size() + elements * corner_count);
    Index* out = corners.data() + (corners.size() - elements * corner_count);
    std::size_t column = 0;
    in_->integers(elements * numbers, tag_bytes(), [&](std::int64_t node) {
      if (column >= skipped) {
        const Index position = node_tags_.find(node);
        if (position == kNoIndex) fail_unknown_node(node);
        if (column < skipped + corner_count) *out++ = position;
      }
      column = column + 1 == numbers ? 0 : column + 1;
    });
  }

  /// For a request, an element's group is its number.
  std::vector<Index>& corners_of_element(const GmshType& type, std::int64_t element) {
    const int number = request_->elements++;
    element_tags_.add(element, number, kDenseTagsPerNode * number + kLeastDenseTags);
    return mesh_.corners_for(type.shape, {&number, 1});
  }

  /// The first of an element's labels is its group, or 0 for none.
  void read_labelled_element(const GmshType& type, std::int64_t element, std::size_t labels) {
    const int group = labels > 0 ? unsigned_tag() : 0;
    for (std::size_t k = 1; k < labels; ++k) small_integer();
    read_element_nodes(type, 1, 0,
                       request_ != nullptr
                           ? corners_of_element(type, element)
                           : mesh_.corners_for(type.shape, std::span(&group, group == 0 ? 0 : 1)));
  }

  /// A binary file has a header for each run of elements, and a text file one in each line.
  void read_element_list() {
    for (std::size_t left = count_line(); left > 0;) {
      const std::int64_t element = in_->binary() ? 0 : tag();
      const GmshType& type = read_element_type();
      const std::size_t run = in_->binary() ? in_->count() : 1;
      const std::size_t labels = in_->count();
      for (std::size_t k = 0; k < run && left > 0; ++k, --left)
        read_labelled_element(type, in_->binary() ? tag() : element, labels);
    }
  }

  void read_element_blocks() {
    read_blocks([&](int dimension, int entity) {
      const GmshType& type = read_element_type();
      const std::size_t size = count();
      if (request_ == nullptr) {
        read_element_nodes(type, size, 1,
                           mesh_.corners_for(type.shape, groups_of_entity_[{dimension, entity}]));
      } else {
        for (std::size_t k = 0; k < size; ++k)
          read_element_nodes(type, 1, 0, corners_of_element(type, tag()));
      }
      return size;
    });
  }

  /// Returns whether it was asked for. Its header has three lists of tags, with one tag on each line.
  bool read_data(ArrayPlace place) {
    std::array<std::vector<std::string_view>, 3> tags;
    for (auto& list : tags) {
      for (std::size_t left = count_line(); left > 0; --left) list.push_back(in_->rest_of_line());
    }
    std::string name(tags[0].empty() ? "" : tags[0][0]);
    std::erase(name, '"');
    request_->offered.insert(name = to_utf8(name));
    const auto wanted = request_->arrays.find(name);
    if (wanted == request_->arrays.end()) return false;
    if (tags[2].size() < 3 || tags[2][0] != "0" || tags[2][1] != "1")
      in_->fail(fmt::format("\"{}\" has several components or time steps; save only the one you want", name));
    const bool in_cells = place == ArrayPlace::kCells;
    auto& [own_place, values] = wanted->second;
    if (!values.empty() && own_place != place)
      in_->fail(fmt::format("both the nodes and the elements have \"{}\"; rename one", name));
    own_place = place;
    values.resize(in_cells ? request_->elements : mesh_.nodes.size(),
                  std::numeric_limits<double>::quiet_NaN());
    for (std::int64_t left = Scanner(tags[2][2], name).text_integer(); left > 0; --left) {
      const Index position = (in_cells ? element_tags_ : node_tags_).find(in_->integer());
      const double value = in_->real();
      if (position < values.size()) values[position] = value;
    }
    return true;
  }

  Scanner* in_;
  ArrayRequest* request_;
  Version version_ = Version::k41;
  std::size_t size_bytes_ = 8;
  FileMesh mesh_;
  std::map<std::pair<int, int>, std::vector<int>> groups_of_entity_;
  NodeTags node_tags_;
  NodeTags element_tags_;  ///< Only for a request.
};

}  // namespace

FileMesh read_gmsh(Scanner& scanner, ArrayRequest* request) { return GmshReader(scanner, request).read(); }

}  // namespace mlqmc::inline geometry
