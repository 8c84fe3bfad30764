#include "geometry/files/file_mesh.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "geometry/facets.hpp"
#include "geometry/files/text.hpp"

namespace mlqmc {
namespace {

/// For each cell, the first one with the same vertices.
std::vector<Index> first_copies(const Mesh& mesh) {
  const Rows<Index> by_lowest = bucket_rows<Index>(mesh.vertices.size(), [&](const auto& emit) {
    for (Index cell = 0, count = mesh.cell_count(); cell < count; ++cell) emit(mesh.cell(cell)[0], cell);
  });
  std::vector<Index> first(mesh.cell_count());
  for_each_index(by_lowest.size(), [&](std::size_t vertex) {
    for (const Index cell : by_lowest[vertex]) {
      const auto is_same = [&](Index other) {
        return other == cell || (mesh.cell(other)[1] == mesh.cell(cell)[1] &&
                                 std::ranges::equal(mesh.cell(other), mesh.cell(cell)));
      };
      first[cell] = *std::ranges::find_if(by_lowest[vertex], is_same);
    }
  });
  return first;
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

class MeshBuilder {
 public:
  MeshBuilder(FileMesh file, std::string file_name, std::vector<std::string>& notes)
      : file_(std::move(file)), file_name_(std::move(file_name)), notes_(&notes) {}

  Mesh build() {
    std::erase_if(file_.blocks, [](const ElementBlock& block) { return block.corners.empty(); });
    for (const ElementBlock& block : file_.blocks)
      mesh_.dimension = std::max(mesh_.dimension, dimension_of(block.shape));
    if (mesh_.dimension == 0) fail("it has no cells; mesh the geometry before saving it");
    split_into_simplices();
    add_vertices();
    flatten();
    add_cells();
    check_cells();
    add_boundaries();
    note_omissions();
    return std::move(mesh_);
  }

 private:
  [[noreturn]] void fail(const std::string& problem) const {
    throw std::invalid_argument(fmt::format("{}: {}", file_name_, problem));
  }

  void note(const std::string& text) const { notes_->push_back(fmt::format("{}: {}", file_name_, text)); }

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
      if (!(dot(point, point) < 1e60))
        fail("a node's coordinates are not finite, or beyond 1e30; export the mesh again");
      vertex_of_node_[node] = count;
      mesh_.vertices[count++] = point;
    }
    if (count == 0) fail("all its cells have a corner twice; export the mesh again");
    mesh_.vertices.resize(count);
  }

  void flatten() {
    const auto frame = flat_frame(mesh_.vertices, mesh_.dimension);
    if (!frame && mesh_.dimension == 1) {
      fail(
          "it has only lines, which are curved or bent. If a surface was meant, mesh it and put it in a "
          "physical group too");
    }
    if (!frame) {
      fail(
          "its cells form a curved surface, and only a flat one is a 2D domain. For a map view, give all "
          "nodes one "
          "height; if a volume was meant, mesh it and put it in a physical group too");
    }
    mesh_.frame = *frame;
    for (Point& vertex : mesh_.vertices) {
      vertex = frame->to_own(vertex);
      for (int axis = mesh_.dimension; axis < 3; ++axis) vertex[axis] = 0;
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
    const std::size_t size = mesh_.corners();
    for_each_index(mesh_.cell_count(), [&](std::size_t cell) {
      Index* own = &corners[cell * size];
      for (std::size_t k = 0; k < size; ++k) own[k] = vertex_of_node_[own[k]];
      for (std::size_t k = 1; k < size; ++k) {
        for (std::size_t j = k; j > 0; --j) std::tie(own[j - 1], own[j]) = std::minmax({own[j - 1], own[j]});
      }
    });
    std::vector<Index> renumbered = first_copies(mesh_);
    Index count = 0;
    for (Index cell = 0; cell < renumbered.size(); ++cell) {
      const bool is_first = renumbered[cell] == cell;
      if (is_first && count < cell) std::ranges::copy(mesh_.cell(cell), &corners[count * size]);
      renumbered[cell] = is_first ? count++ : renumbered[renumbered[cell]];
    }
    corners.resize(count * size);
    for (Group& region : mesh_.regions) {
      for (Index& cell : region.members) cell = renumbered[cell];
      if (!std::ranges::is_sorted(region.members)) std::ranges::sort(region.members);
      region.members.erase(std::ranges::unique(region.members).begin(), region.members.end());
    }
  }

  void check_cells() const {
    for (std::size_t cell = 0, count = mesh_.cell_count(); cell < count; ++cell) {
      if (!mesh_.is_flat(cell)) continue;
      fail(fmt::format(
          "the cell at {} is flat (degenerate); mesh again, and save the coordinates with all their digits",
          mesh_.place(mesh_.cell_centroid(cell))));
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
      const auto strays =
          std::erase_if(facets, [&](const Facet& facet) { return !std::ranges::binary_search(real, facet); });
      if (strays > 0) {
        note(fmt::format(
            "\"{}\" has elements that are no side of any cell, and these are left out. Embed it in the "
            "geometry and mesh again.",
            boundary.label()));
      }
      boundary.members.clear();
      for (const Facet& facet : facets)
        std::copy_n(facet.begin(), mesh_.dimension, std::back_inserter(boundary.members));
    }
    std::erase_if(mesh_.boundaries, [](const Group& boundary) { return boundary.members.empty(); });
  }

  void note_omissions() const {
    if (file_.higher_order) {
      note(
          "its higher-order cells keep only their corners, so curved sides become straight. To follow a "
          "curved "
          "boundary, give domain.geometry or one mesh for each level.");
    }
    if (file_.geometry_dimension > mesh_.dimension) {
      note(fmt::format(
          "its geometry is {}D, but only {}D cells were saved. If that is not meant, put the rest in a "
          "physical group too.",
          file_.geometry_dimension, mesh_.dimension));
    }
  }

  FileMesh file_;
  std::string file_name_;
  std::vector<std::string>* notes_;
  Mesh mesh_;
  std::vector<Index> vertex_of_node_;
};

}  // namespace

std::vector<Index>& FileMesh::corners_for(Shape shape, std::span<const int> groups) {
  if (blocks.empty() || blocks.back().shape != shape || !std::ranges::equal(blocks.back().groups, groups)) {
    blocks.push_back({shape, {groups.begin(), groups.end()}});
  }
  return blocks.back().corners;
}

Mesh to_mesh(FileMesh file, const std::string& file_name, std::vector<std::string>& notes) {
  return MeshBuilder(std::move(file), file_name, notes).build();
}

}  // namespace mlqmc
