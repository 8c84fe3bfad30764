#include "geometry/files/file_mesh.hpp"

#include <fmt/format.h>

#include <cmath>
#include <stdexcept>
#include <utility>

namespace mlqmc {
namespace {

class MeshBuilder {
 public:
  MeshBuilder(const FileMesh& file, const std::string& file_name) : file_(&file), file_name_(&file_name) {}

  Mesh build() {
    for (const ElementBlock& block : file_->blocks) {
      if (!block.corners.empty()) mesh_.dimension = std::max(mesh_.dimension, dimension_of(block.shape));
    }
    if (mesh_.dimension == 0) fail("it has no cells; mesh the geometry before saving it");
    add_vertices();
    add_cells();
    add_boundaries();
    drop_constant_coordinates();
    check_cells();
    return std::move(mesh_);
  }

 private:
  [[noreturn]] void fail(const std::string& problem) const {
    throw std::invalid_argument(fmt::format("{}: {}", *file_name_, problem));
  }

  template <class Visit>
  void for_each_block(int dimension, const Visit& visit) const {
    for (const ElementBlock& block : file_->blocks) {
      if (dimension_of(block.shape) != dimension || block.corners.empty()) continue;
      if (std::cmp_not_equal(corners_of(block.shape), dimension + 1)) {
        fail("it has cells that are not triangles or tetrahedra; mesh it without recombination");
      }
      visit(block);
    }
  }

  Group& group(std::vector<Group>& groups, int dimension, int tag) const {
    const auto place = std::ranges::lower_bound(groups, tag, {}, &Group::tag);
    if (place != groups.end() && place->tag == tag) return *place;
    const auto name = file_->group_names.find({dimension, tag});
    return *groups.insert(place, {tag, name == file_->group_names.end() ? "" : name->second});
  }

  void add_vertices() {
    vertex_of_node_.assign(file_->nodes.size(), kNoIndex);
    for_each_block(mesh_.dimension, [&](const ElementBlock& block) {
      for (const Index node : block.corners) vertex_of_node_[node] = 0;
    });
    for (std::size_t node = 0; node < file_->nodes.size(); ++node) {
      if (vertex_of_node_[node] == kNoIndex) continue;
      const Point& point = file_->nodes[node];
      if (!std::isfinite(dot(point, point)))
        fail("a node's coordinates are not finite; export the mesh again");
      vertex_of_node_[node] = mesh_.vertices.size();
      mesh_.vertices.push_back(point);
    }
  }

  /// A cell that is listed once for each of its groups is kept once.
  void add_cells() {
    std::map<std::array<Index, 4>, Index> known;
    for_each_block(mesh_.dimension, [&](const ElementBlock& block) {
      for (std::size_t first = 0; first < block.corners.size(); first += mesh_.corners()) {
        std::array<Index, 4> cell{kNoIndex, kNoIndex, kNoIndex, kNoIndex};
        for (std::size_t k = 0; k < mesh_.corners(); ++k) cell[k] = vertex_of_node_[block.corners[first + k]];
        std::ranges::sort(cell);
        const auto [entry, is_new] = known.try_emplace(cell, known.size());
        if (is_new) std::copy_n(cell.begin(), mesh_.corners(), std::back_inserter(mesh_.cell_vertices));
        for (const int tag : block.groups)
          group(mesh_.regions, mesh_.dimension, tag).members.push_back(entry->second);
      }
    });
    for (Group& region : mesh_.regions) {
      std::ranges::sort(region.members);
      region.members.erase(std::unique(region.members.begin(), region.members.end()), region.members.end());
    }
  }

  void add_boundaries() {
    for_each_block(mesh_.dimension - 1, [&](const ElementBlock& block) {
      for (std::size_t first = 0; first < block.corners.size(); first += mesh_.dimension) {
        const auto nodes = std::span(block.corners).subspan(first, mesh_.dimension);
        if (std::ranges::any_of(nodes, [&](Index node) { return vertex_of_node_[node] == kNoIndex; }))
          continue;
        for (const int tag : block.groups) {
          std::vector<Index>& members = group(mesh_.boundaries, mesh_.dimension - 1, tag).members;
          for (const Index node : nodes) members.push_back(vertex_of_node_[node]);
        }
      }
    });
  }

  void drop_constant_coordinates() {
    const Box bounds = bounding_box(mesh_.vertices);
    const Point extent = bounds.extent();
    for (int axis = mesh_.dimension; axis < 3; ++axis) {
      if (extent[axis] > 1e-9 * extent[0] + bounds.resolution()) {
        fail(fmt::format(
            "its cells are {}-dimensional, but {} varies; if a volume was meant, put it in a physical group",
            mesh_.dimension, "xyz"[axis]));
      }
      for (Point& vertex : mesh_.vertices) vertex[axis] = 0;
    }
  }

  void check_cells() const {
    for (std::size_t cell = 0; cell < mesh_.cell_count(); ++cell) {
      const Simplex simplex = mesh_.cell_simplex(cell);
      if (simplex.measure() > 1e-12 * simplex.bounds().measure(mesh_.dimension)) continue;
      fail(fmt::format("the cell at {} is flat; mesh again, and save the coordinates with all their digits",
                       to_text(simplex.corners[0], mesh_.dimension)));
    }
  }

  const FileMesh* file_;
  const std::string* file_name_;
  Mesh mesh_;
  std::vector<Index> vertex_of_node_;
};

}  // namespace

int dimension_of(Shape shape) { return std::array{0, 1, 2, 2, 3, 3, 3, 3}[static_cast<std::size_t>(shape)]; }

std::size_t corners_of(Shape shape) {
  return std::array{1, 2, 3, 4, 4, 8, 6, 5}[static_cast<std::size_t>(shape)];
}

Mesh to_mesh(const FileMesh& file, const std::string& file_name) {
  return MeshBuilder(file, file_name).build();
}

}  // namespace mlqmc
