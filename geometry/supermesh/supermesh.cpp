#include "geometry/supermesh/supermesh.hpp"

#include <cmath>

namespace mlqmc::inline geometry {
namespace {

/// A bound on the rounding error of a barycentric coordinate, apart from that of the vertices.
constexpr double kRoundOff = 8 * std::numeric_limits<double>::epsilon();

/// The points of a fine cell where an affine function is positive, given its values at the corners.
struct HalfSpace {
  Barycentric values;
  double tolerance;  ///< Smaller values count as 0, so that coincident faces leave no slivers.
};

enum class Position : std::uint8_t { kInside, kOutside, kCut };

Position position(const HalfSpace& half) {
  const auto& [a, b, c, d] = half.values;
  if (std::max({a, b, c, d}) <= half.tolerance) return Position::kOutside;
  return std::min({a, b, c, d}) >= -half.tolerance ? Position::kInside : Position::kCut;
}

/// A convex polytope inside a fine cell, as a set of simplices.
class Polytope {
 public:
  void assign(std::span<const SupermeshCell> simplices) {
    simplices_.assign(simplices.begin(), simplices.end());
  }
  [[nodiscard]] std::span<const SupermeshCell> simplices() const { return simplices_; }

  void clip(const HalfSpace& half) {
    const Position where = position(half);
    if (where == Position::kInside) return;
    std::swap(simplices_, before_);
    simplices_.clear();
    if (where == Position::kOutside) return;
    for (const SupermeshCell& simplex : before_) {
      Barycentric values;
      for (std::size_t k = 0; k < 4; ++k) {
        const double value = dot(simplex.corners[k], half.values);
        values[k] = std::abs(value) > half.tolerance ? value : 0;
      }
      clip_simplex(simplex, values, simplices_);
    }
  }

 private:
  std::vector<SupermeshCell> simplices_;
  std::vector<SupermeshCell> before_;
};

struct CoarseCell {
  Box bounds;
  BarycentricMap coordinates;
  Barycentric tolerance;
  Index index;
};

Box shrunk(Box box, int dimension, double distance) {
  for (int axis = 0; axis < dimension; ++axis) {
    box.min[axis] += distance;
    box.max[axis] -= distance;
  }
  return box;
}

bool boxes_intersect(const Box& a, const Box& b) {
  return a.min[0] <= b.max[0] && b.min[0] <= a.max[0] && a.min[1] <= b.max[1] && b.min[1] <= a.max[1] &&
         a.min[2] <= b.max[2] && b.min[2] <= a.max[2];
}

/// Intersects the fine cells of one patch with its grid cell and with the coarse cells near it.
class PatchClipper {
 public:
  PatchClipper(const Box& grid_cell, double resolution, SupermeshPatch& out)
      : grid_cell_(grid_cell), resolution_(resolution), out_(&out) {}

  void add_coarse_cell(const Simplex& simplex, Index index) {
    CoarseCell cell{simplex.bounds(), BarycentricMap(simplex), {}, index};
    for (std::size_t k = 0; k < 4; ++k) {
      const Point& gradient = cell.coordinates.gradients[k];
      cell.tolerance[k] = kRoundOff + resolution_ * std::sqrt(dot(gradient, gradient));
    }
    coarse_cells_.push_back(cell);
  }

  void cut_by_grid(const Simplex& fine, Index index) {
    clip_to_grid_cell(fine);
    emit({index, kNoIndex, {}}, in_grid_cell_);
  }

  void cut_by_grid_and_coarse_cells(const Simplex& fine, Index index) {
    clip_to_grid_cell(fine);
    if (in_grid_cell_.simplices().empty()) return;
    const Box bounds = shrunk(fine.bounds(), fine.dimension, resolution_);
    // Neighbours in a nested mesh mostly share their parent, so the search starts at the last one.
    for (std::size_t tried = 0; tried < coarse_cells_.size(); ++tried) {
      const CoarseCell& coarse = coarse_cells_[next_];
      if (boxes_intersect(bounds, coarse.bounds) && cut(fine, index, coarse) == Position::kInside) return;
      next_ = next_ + 1 == coarse_cells_.size() ? 0 : next_ + 1;
    }
  }

 private:
  void clip_to_grid_cell(const Simplex& fine) {
    SupermeshCell whole{{}, fine.measure()};
    for (int k = 0; k <= fine.dimension; ++k) whole.corners[k][k] = 1;
    in_grid_cell_.assign({&whole, 1});
    for (int axis = 0; axis < fine.dimension; ++axis) {
      HalfSpace above{{}, resolution_};
      HalfSpace below{{}, resolution_};
      for (int k = 0; k <= fine.dimension; ++k) {
        above.values[k] = fine.corners[k][axis] - grid_cell_.min[axis];
        below.values[k] = grid_cell_.max[axis] - fine.corners[k][axis];
      }
      in_grid_cell_.clip(above);
      in_grid_cell_.clip(below);
    }
  }

  /// Emits the intersection with one coarse cell. Returns where the fine cell lies relative to that cell.
  Position cut(const Simplex& fine, Index index, const CoarseCell& coarse) {
    Intersection intersection{index, coarse.index, {}};
    for (int corner = 0; corner <= fine.dimension; ++corner) {
      const Barycentric coordinates = coarse.coordinates(fine.corners[corner]);
      for (int k = 0; k <= fine.dimension; ++k) intersection.to_coarse[k][corner] = coordinates[k];
    }
    bool inside = true;
    for (int k = 0; k <= fine.dimension; ++k) {
      const Position where = position({intersection.to_coarse[k], coarse.tolerance[k]});
      if (where == Position::kOutside) return where;
      inside = inside && where == Position::kInside;
    }
    if (inside) {
      emit(intersection, in_grid_cell_);
      return Position::kInside;
    }
    in_both_.assign(in_grid_cell_.simplices());
    for (int k = 0; k <= fine.dimension; ++k) in_both_.clip({intersection.to_coarse[k], coarse.tolerance[k]});
    emit(intersection, in_both_);
    return Position::kCut;
  }

  void emit(Intersection intersection, const Polytope& polytope) {
    if (polytope.simplices().empty()) return;
    intersection.first_simplex = out_->simplices.size();
    intersection.simplex_count = polytope.simplices().size();
    out_->intersections.push_back(intersection);
    out_->simplices.insert(out_->simplices.end(), polytope.simplices().begin(), polytope.simplices().end());
  }

  Box grid_cell_;
  double resolution_;
  SupermeshPatch* out_;
  std::vector<CoarseCell> coarse_cells_;
  std::size_t next_ = 0;
  Polytope in_grid_cell_;
  Polytope in_both_;
};

}  // namespace

// An edge from a positive to a negative corner is split where the function is 0, until no such edge is left.
// A split at the fraction t divides the measure as t : 1 - t, so no determinant is needed.
void clip_simplex(SupermeshCell simplex, Barycentric values, std::vector<SupermeshCell>& out) {
  for (;;) {
    const std::size_t in = std::ranges::max_element(values) - values.begin();
    const std::size_t away = std::ranges::min_element(values) - values.begin();
    if (values[in] <= 0) return;
    if (values[away] >= 0) break;
    const double t = values[in] / (values[in] - values[away]);
    Barycentric crossing;
    for (std::size_t k = 0; k < 4; ++k) {
      crossing[k] = simplex.corners[in][k] + t * (simplex.corners[away][k] - simplex.corners[in][k]);
    }
    SupermeshCell beyond = simplex;
    Barycentric beyond_values = values;
    beyond.corners[in] = crossing;
    beyond.measure *= 1 - t;
    beyond_values[in] = 0;
    clip_simplex(beyond, beyond_values, out);
    simplex.corners[away] = crossing;
    simplex.measure *= t;
    values[away] = 0;
  }
  out.push_back(simplex);
}

Supermesh::Supermesh(const Mesh& fine, const Mesh* coarse, Grid grid, std::size_t max_patch_cells)
    : fine_(&fine),
      coarse_(coarse),
      grid_(std::move(grid)),
      resolution_(bounding_box(fine.vertices).resolution()) {
  run_together([&] { patches_ = make_patches(fine, grid_, max_patch_cells); },
               [&] {
                 if (coarse != nullptr) coarse_search_.emplace(*coarse);
               });
}

void Supermesh::compute(std::size_t patch, SupermeshPatch& out) const {
  out.intersections.clear();
  out.simplices.clear();
  const auto cells = patches_.cells[patch];
  const Box grid_box = grid_.cell_box(grid_cell(patch));
  PatchClipper clipper(grid_box, resolution_, out);
  if (!coarse_search_) {
    for (const Index cell : cells) clipper.cut_by_grid(fine_->cell_simplex(cell), cell);
    return;
  }
  Box bounds;
  for (const Index cell : cells) {
    for (const Index vertex : fine_->cell(cell)) bounds.include(fine_->vertices[vertex]);
  }
  for (int axis = 0; axis < 3; ++axis) {
    bounds.min[axis] = std::max(bounds.min[axis], grid_box.min[axis]);
    bounds.max[axis] = std::min(bounds.max[axis], grid_box.max[axis]);
  }
  std::vector<Index> nearby;
  coarse_search_->find(shrunk(bounds, fine_->dimension, resolution_ / 4), nearby);
  for (const Index cell : nearby) clipper.add_coarse_cell(coarse_->cell_simplex(cell), cell);
  for (const Index cell : cells) clipper.cut_by_grid_and_coarse_cells(fine_->cell_simplex(cell), cell);
}

}  // namespace mlqmc::inline geometry
