#include "geometry/repair/repair.hpp"

#include <stdexcept>
#include <utility>

#include "geometry/mesh/conformity.hpp"
#include "geometry/repair/face_division.hpp"
#include "geometry/repair/hanging_nodes.hpp"
#include "geometry/repair/triangulation.hpp"

namespace mlqmc::inline geometry {
namespace {

/// A node and the edge that it lies on are both rounded, along up to three axes.
constexpr double kRoundingsApart = 3;

class MeshRepair {
 public:
  explicit MeshRepair(FileMesh file) : dimension_(file.dimension()), file_(std::move(file)) {}

  RepairedMesh run(bool merge_rounded) {
    file_.renumber_nodes(file_.used_nodes());
    for (const Point& node : file_.nodes) require_ordinary_coordinates(node);
    const double least = std::max(coincidence_distance(bounding_box(file_.nodes)), 1e-100);
    const Point exact{least, least, least};
    file_.single_precision = file_.rounding() != Point{};  // New nodes would hide it.
    tolerance_ = exact + kRoundingsApart * file_.rounding();
    merge_nodes(merge_rounded ? tolerance_ : exact);
    if (dimension_ == 1) {
      for (ElementBlock* block : blocks_of(1)) divide_segments(*block, nullptr);
    } else {
      split_into_simplices(conforming_polytopes());
    }
    if (file_.dimension() < dimension_)
      throw std::invalid_argument("all its cells have collapsed; export the mesh again");
    result_.file = std::move(file_);
    return std::move(result_);
  }

 private:
  std::vector<ElementBlock*> blocks_of(int dimension) {
    std::vector<ElementBlock*> blocks;
    for (ElementBlock& block : file_.blocks) {
      if (dimension_of(block.shape) == dimension) blocks.push_back(&block);
    }
    return blocks;
  }

  void merge_nodes(const Point& tolerance) {
    const std::vector<Index> chosen = representatives(file_.nodes, tolerance);
    std::vector<bool> counted(chosen.size());
    std::vector<bool> taken(chosen.size());
    for (const ElementBlock* block : blocks_of(dimension_)) {
      for (const Index node : block->corners) {
        if (counted[node]) continue;
        if (taken[chosen[node]]) result_.merged_nodes.add(file_.nodes[node]);
        counted[node] = taken[chosen[node]] = true;
      }
    }
    for (ElementBlock& block : file_.blocks) {
      for (Index& node : block.corners) node = chosen[node];
    }
    std::vector<Index> kept = file_.used_nodes();
    std::ranges::sort(kept, {}, [&](Index node) { return file_.nodes[node]; });
    file_.renumber_nodes(kept);
  }

  /// The cells, and in 3D then the boundary elements. `listed_` gets the block of each.
  Polytopes list_polytopes() {
    Polytopes polytopes;
    for (int dimension = dimension_; dimension >= 2; --dimension) {
      for (ElementBlock* block : blocks_of(dimension)) {
        for_each_element(*block, [&](const AdjacencyList<Index>& faces) {
          const Index first = polytopes.polygons.size();
          for (std::size_t k = 0; k < faces.size(); ++k) append_cycles(faces[k], polytopes.polygons);
          for (Index k = first; k < polytopes.polygons.size(); ++k) polytopes.elements.items.push_back(k);
          polytopes.elements.close_row();
          listed_.push_back({block, faces.items[0]});
        });
        *block = {dimension == 3 ? Shape::kTetrahedron : Shape::kTriangle, block->groups};
      }
      if (dimension == dimension_) polytopes.cell_count = listed_.size();
    }
    return share_polygons(std::move(polytopes));
  }

  Polytopes conforming_polytopes() {
    Polytopes polytopes = list_polytopes();
    const HangingNodes hanging(polytopes, dimension_, file_.nodes, tolerance_);
    for (const Index node : hanging.all()) result_.hanging_nodes.add(file_.nodes[node]);
    if (result_.hanging_nodes.count > 0) polytopes = with_hanging_nodes(polytopes, hanging);
    if (dimension_ == 2) {
      for (ElementBlock* block : blocks_of(1)) divide_segments(*block, &hanging);
      return polytopes;
    }
    std::vector<DividedFace> divided;
    polytopes = divide_faces(polytopes, file_.nodes, tolerance_, divided);
    for (const auto& [node, has_rest] : divided) {
      result_.divided_faces.add(file_.nodes[node]);
      if (has_rest) result_.steps.add(file_.nodes[node]);
    }
    return polytopes;
  }

  /// Also drops those of no length.
  void divide_segments(ElementBlock& block, const HangingNodes* hanging) {
    const std::vector<Index> ends = std::exchange(block.corners, {});
    for (std::size_t k = 0; k < ends.size(); k += 2) {
      if (ends[k] == ends[k + 1]) {
        if (dimension_ == 1) result_.collapsed_cells.add(file_.nodes[ends[k]]);
        continue;
      }
      std::vector<Index> path;
      hanging == nullptr ? path.push_back(ends[k]) : hanging->append_edge({ends[k], ends[k + 1]}, path);
      path.push_back(ends[k + 1]);
      for (std::size_t j = 1; j < path.size(); ++j)
        block.corners.insert(block.corners.end(), {path[j - 1], path[j]});
    }
  }

  /// The triangles of each polygon. `crossed_` gets whether its sides cross.
  AdjacencyList<Facet> triangulate(const AdjacencyList<Index>& polygons) {
    AdjacencyList<Facet> triangles;
    for (std::size_t k = 0; k < polygons.size(); ++k) {
      crossed_.push_back(!triangulate_polygon(polygons[k], file_.nodes, triangles.items));
      triangles.close_row();
    }
    return triangles;
  }

  /// Two faces that overlap, with neither in the other, conform if that part is cut alike in both.
  void count_overlapping_faces(const Polytopes& polytopes, const AdjacencyList<Facet>& triangles) {
    const std::vector<Index> cells = polytopes.sole_cells();
    std::vector<std::pair<Facet, Index>> open;
    for (Index face = 0; face < cells.size(); ++face) {
      if (cells[face] == kNoIndex) continue;
      for (const Facet& triangle : triangles[face]) open.emplace_back(triangle, cells[face]);
    }
    std::ranges::sort(open);
    for (std::size_t k = 1; k < open.size(); ++k) {
      if (open[k].first == open[k - 1].first && open[k].second != open[k - 1].second)
        result_.steps.add(file_.nodes[open[k].first[0]]);
    }
  }

  SplitPolyhedron split_element(const Polytopes& polytopes, const AdjacencyList<Facet>& triangles,
                                Index element) {
    const std::span polygons = polytopes.elements[element];
    std::vector<Facet> surface;
    for (const Index polygon : polygons) std::ranges::copy(triangles[polygon], std::back_inserter(surface));
    std::ranges::sort(surface);
    cancel_pairs(surface);  // Where a layer has pinched out in a part of the cell.
    if (surface.empty()) return {};
    if (listed_[element].block->shape == Shape::kTetrahedron) return split_polyhedron(surface, file_.nodes);
    SplitPolyhedron flat;
    for (const Facet& triangle : surface)
      flat.corners.insert(flat.corners.end(), triangle.begin(), triangle.end());
    flat.tangled = std::ranges::any_of(polygons, [&](Index polygon) { return crossed_[polygon]; });
    return flat;
  }

  [[nodiscard]] double measure_of(std::span<const Index> corners) const {
    double sum = 0;
    for (Simplex simplex{dimension_}; !corners.empty(); corners = corners.subspan(dimension_ + 1)) {
      for (int k = 0; k <= dimension_; ++k) simplex.corners[k] = file_.nodes[corners[k]];
      sum += simplex.measure();
    }
    return sum;
  }

  /// A cell that is listed again gets the same simplices, which are later kept once.
  void split_into_simplices(const Polytopes& polytopes) {
    const AdjacencyList<Facet> triangles = triangulate(polytopes.polygons);
    if (dimension_ == 3 && result_.hanging_nodes.count > 0) count_overlapping_faces(polytopes, triangles);
    const std::vector<Index> first = polytopes.first_copies();
    AdjacencyList<Index> simplices;
    double total = 0;
    double tangled = 0;
    for (Index element = 0; element < listed_.size(); ++element) {
      const bool is_cell = element < first.size();
      SplitPolyhedron split;
      if (is_cell && first[element] != element) {
        split.corners.assign(simplices[first[element]].begin(), simplices[first[element]].end());
      } else {
        split = split_element(polytopes, triangles, element);
      }
      std::ranges::copy(split.corners, std::back_inserter(listed_[element].block->corners));
      if (!is_cell) continue;
      std::ranges::copy(split.corners, std::back_inserter(simplices.items));
      simplices.close_row();
      if (split.corners.empty()) result_.collapsed_cells.add(file_.nodes[listed_[element].node]);
      const double measure = measure_of(split.corners);
      total += measure;
      if (!split.tangled) continue;
      result_.tangled_cells.add(file_.nodes[listed_[element].node]);
      tangled += measure;
    }
    if (tangled > 0) result_.tangled_share = tangled / total;
  }

  struct ListedElement {
    ElementBlock* block;
    Index node;  ///< For messages.
  };

  int dimension_;
  FileMesh file_;
  Point tolerance_{};
  std::vector<ListedElement> listed_;
  std::vector<bool> crossed_;
  RepairedMesh result_;
};

}  // namespace

RepairedMesh repair_mesh(FileMesh file, bool merge_rounded) {
  return MeshRepair(std::move(file)).run(merge_rounded);
}

}  // namespace mlqmc::inline geometry
