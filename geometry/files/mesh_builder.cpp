#include "geometry/files/mesh_builder.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "common/text.hpp"
#include "geometry/mesh/facets.hpp"

namespace mlqmc::inline geometry {
namespace {

/// Renumbers and sorts the corners of each cell, and keeps only the first of equal cells. If the mesh has
/// regions, returns the new index of each cell.
template <std::size_t kCorners>
std::vector<Index> deduplicate_cells(Mesh& mesh, std::span<const Index> vertex_of_node) {
  Index* corners = mesh.cell_vertices.data();
  // The kept cells with the same lowest vertex form a linked list.
  std::vector<Index> latest(mesh.vertices.size(), kNoIndex);
  std::vector<Index> earlier(mesh.cell_count());
  std::vector<Index> places(mesh.regions.empty() ? 0 : earlier.size());
  Index count = 0;
  for (std::size_t cell = 0; cell < earlier.size(); ++cell) {
    std::array<Index, kCorners> own;
    for (std::size_t k = 0; k < kCorners; ++k) own[k] = vertex_of_node[corners[cell * kCorners + k]];
    for (std::size_t k = 1; k < kCorners; ++k) {
      for (std::size_t j = k; j > 0; --j)
        own[j] = std::max(own[j], std::exchange(own[j - 1], std::min(own[j - 1], own[j])));
    }
    const auto is_same = [&](const Index* other) {
      return other[1] == own[1] && other[kCorners - 1] == own.back() &&
             other[kCorners - 2] == own[kCorners - 2];
    };
    Index place = latest[own[0]];
    while (place != kNoIndex && !is_same(corners + place * kCorners)) place = earlier[place];
    if (place == kNoIndex) {
      place = count++;
      std::ranges::copy(own, corners + place * kCorners);
      earlier[place] = std::exchange(latest[own[0]], place);
    }
    if (!places.empty()) places[cell] = place;
  }
  mesh.cell_vertices.resize(count * kCorners);
  return places;
}

/// The cells' facets whose vertices all lie on boundaries, sorted.
std::vector<Facet> facets_along_boundaries(const Mesh& mesh) {
  std::vector<std::uint8_t> marked(mesh.vertices.size());
  for (const Group& boundary : mesh.boundaries) {
    for (const Index vertex : boundary.members) {
      if (vertex != kNoIndex) marked[vertex] = 1;
    }
  }
  std::vector<Facet> facets;
  for (std::size_t cell = 0, count = mesh.cell_count(); cell < count; ++cell) {
    int marks = 0;
    for (const Index vertex : mesh.cell(cell)) marks += marked[vertex];
    for (std::size_t corner = 0; marks >= mesh.dimension && corner < mesh.corners(); ++corner) {
      facets.push_back(facet_opposite(mesh.cell(cell), corner));
    }
  }
  std::ranges::sort(facets);
  return facets;
}

/// For the result of split_conformingly, in which the tetrahedra of an element end with the same corner.
bool has_folded_element(std::span<const Index> corners, std::span<const Point> nodes) {
  while (!corners.empty()) {
    std::size_t size = 4;
    while (size < corners.size() && corners[size + 3] == corners[3]) size += 4;
    if (!surface_of_tetrahedra(corners.first(size), nodes)) return true;
    corners = corners.subspan(size);
  }
  return false;
}

class MeshBuilder {
 public:
  explicit MeshBuilder(FileMesh file) : file_(std::move(file)) {}

  BuiltMesh build() {
    std::erase_if(file_.blocks, [](const ElementBlock& block) { return block.corners.empty(); });
    mesh_.dimension = file_.dimension();
    if (mesh_.dimension == 0) fail("it has no cells; mesh the geometry before saving it");
    const Point rounding = file_.rounding();
    split_into_simplices();
    add_vertices();
    flatten(rounding);
    add_cells();
    add_boundaries();
    add_unused_groups();
    note_omissions();
    return {std::move(mesh_), std::move(notes_), folded_};
  }

 private:
  [[noreturn]] static void fail(const std::string& problem) { throw std::invalid_argument(problem); }

  void note(const std::string& text) { notes_.push_back(text); }

  template <class Visit>
  void for_each_block(int dimension, const Visit& visit) {
    for (ElementBlock& block : file_.blocks) {
      if (dimension_of(block.shape) == dimension) visit(block);
    }
  }

  [[nodiscard]] Group empty_group(int dimension, int tag) const {
    const auto name = file_.group_names.find({dimension, tag});
    return {tag, name == file_.group_names.end() ? "" : to_utf8(name->second)};
  }

  Group& group(std::vector<Group>& groups, int dimension, int tag) const {
    const auto place = std::ranges::lower_bound(groups, tag, {}, &Group::tag);
    return place != groups.end() && place->tag == tag ? *place
                                                      : *groups.insert(place, empty_group(dimension, tag));
  }

  void split_into_simplices() {
    for (ElementBlock& block : file_.blocks) {
      if (std::cmp_equal(corners_of(block.shape), dimension_of(block.shape) + 1)) continue;
      block.corners = mesh_.dimension == 2 ? split_flat_quadrilaterals(block.corners, file_.nodes)
                                           : split_conformingly(block.shape, block.corners);
      folded_ = folded_ || (dimension_of(block.shape) == 3 && has_folded_element(block.corners, file_.nodes));
    }
  }

  void add_vertices() {
    vertex_of_node_.assign(file_.nodes.size(), kNoIndex);
    for_each_block(mesh_.dimension, [&](const ElementBlock& block) {
      for (const Index node : block.corners) vertex_of_node_[node] = 0;
    });
    mesh_.vertices = std::move(file_.nodes);
    Index count = 0;
    for (std::size_t node = 0; node < vertex_of_node_.size(); ++node) {
      if (vertex_of_node_[node] == kNoIndex) continue;
      const Point point = mesh_.vertices[node];
      require_ordinary_coordinates(point);
      vertex_of_node_[node] = count;
      mesh_.vertices[count++] = point;
    }
    if (count == 0) fail("all its cells have a repeated corner; export the mesh again");
    mesh_.vertices.resize(count);
  }

  void flatten(const Point& rounding) {
    const auto frame = flat_frame(mesh_.vertices, mesh_.dimension, rounding);
    if (!frame && mesh_.dimension == 1) {
      fail(
          "it has only lines, which are curved or bent. If a surface was meant, mesh it and put it in a "
          "physical group too");
    }
    if (!frame) {
      fail(
          "its cells form a curved surface, and only a flat one is a 2D domain. For a map view, give all "
          "nodes one height; if a volume was meant, mesh it and put it in a physical group too");
    }
    mesh_.frame = *frame;
    if (mesh_.dimension == 3) return;
    for (Point& vertex : mesh_.vertices) {
      const Point own = frame->to_own(vertex);
      vertex = {own[0], mesh_.dimension == 2 ? own[1] : 0, 0};
    }
  }

  /// A cell that is listed once for each of its groups is kept once.
  void add_cells() {
    std::vector<Index>& corners = mesh_.cell_vertices;
    for_each_block(mesh_.dimension, [&](ElementBlock& block) {
      const Index first = mesh_.cell_count();
      if (corners.empty()) corners.swap(block.corners);
      corners.insert(corners.end(), block.corners.begin(), block.corners.end());
      for (const int tag : block.groups) {
        std::vector<Index>& members = group(mesh_.regions, mesh_.dimension, tag).members;
        for (Index cell = first, end = mesh_.cell_count(); cell < end; ++cell) members.push_back(cell);
      }
    });
    const auto deduplicate =
        std::array{deduplicate_cells<2>, deduplicate_cells<3>, deduplicate_cells<4>}[mesh_.dimension - 1];
    const std::vector<Index> renumbered = deduplicate(mesh_, vertex_of_node_);
    for (Group& region : mesh_.regions) {
      for (Index& cell : region.members) cell = renumbered[cell];
      if (!std::ranges::is_sorted(region.members)) std::ranges::sort(region.members);
      region.members.erase(std::ranges::unique(region.members).begin(), region.members.end());
    }
  }

  void add_boundaries() {
    for_each_block(mesh_.dimension - 1, [&](const ElementBlock& block) {
      for (const int tag : block.groups) {
        std::vector<Index>& members = group(mesh_.boundaries, mesh_.dimension - 1, tag).members;
        for (const Index node : block.corners) members.push_back(vertex_of_node_[node]);
      }
    });
    if (mesh_.boundaries.empty()) return;
    const std::vector<Facet> real = facets_along_boundaries(mesh_);
    for (Group& boundary : mesh_.boundaries) {
      std::vector<Facet> facets = facets_of(mesh_, boundary);
      const auto unmatched =
          std::erase_if(facets, [&](const Facet& facet) { return !std::ranges::binary_search(real, facet); });
      if (unmatched > 0) {
        note(fmt::format(
            "\"{}\" has elements that are not a side of any cell, and these are left out. Embed it "
            "in the geometry and mesh again.",
            boundary.label()));
      }
      boundary.members.clear();
      for (const Facet& facet : facets)
        std::copy_n(facet.begin(), mesh_.dimension, std::back_inserter(boundary.members));
    }
    std::erase_if(mesh_.boundaries, [](const Group& boundary) { return boundary.members.empty(); });
  }

  void add_unused_groups() {
    for (int dimension = 0; dimension < mesh_.dimension; ++dimension) {
      for_each_block(dimension, [&](const ElementBlock& block) {
        for (const int tag : block.groups) {
          if (dimension + 1 < mesh_.dimension ||
              !std::ranges::binary_search(mesh_.boundaries, tag, {}, &Group::tag))
            group(mesh_.unused_groups[dimension], dimension, tag);
        }
      });
    }
  }

  void note_omissions() {
    if (file_.higher_order) {
      note(
          "its higher-order cells keep only their corners, so curved sides become straight. To follow a "
          "curved boundary, give domain.geometry or one mesh for each level.");
    }
    if (file_.geometry_dimension > mesh_.dimension) {
      note(
          fmt::format("its geometry is {}D, but only {}D cells were saved. If that is not intended, put the "
                      "rest in a physical group too.",
                      file_.geometry_dimension, mesh_.dimension));
    }
  }

  FileMesh file_;
  std::vector<std::string> notes_;
  bool folded_ = false;
  Mesh mesh_;
  std::vector<Index> vertex_of_node_;
};

}  // namespace

BuiltMesh build_mesh(FileMesh file) { return MeshBuilder(std::move(file)).build(); }

}  // namespace mlqmc::inline geometry
