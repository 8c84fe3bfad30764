#include "geometry/hierarchy/box_hierarchy.hpp"

#include <cmath>

namespace mlqmc::inline geometry {
namespace {

/// Keeps round-off from adding a cell to a padding that is a whole number of cells wide.
constexpr double kWholeCellSlack = 1e-9;

/// The grid lines in the padding along one axis.
/// They follow the law of growth in Padding that needs fewer cells, until the cells of G resolve the decay
/// length. Later levels bisect them, since nested cells need no clipping.
class PaddingLines {
 public:
  PaddingLines(const BoxLayout& boxes, int axis)
      : width_(boxes.padding.width[axis]),
        decay_(boxes.padding.decay_length[axis]),
        slope_(Padding::kGrowthPerExtent / norm(boxes.domain.extent())),
        first_cell_(boxes.domain.extent()[axis] / static_cast<double>(boxes.cells[axis])) {
    while (decay_ > 0 && std::ldexp(first_cell_, -last_placed_) > 0.5 * decay_) ++last_placed_;
  }

  [[nodiscard]] std::size_t count(int level) const {
    if (width_ == 0) return 0;
    if (level > last_placed_) return count(last_placed_) << (level - last_placed_);
    const double cell = std::ldexp(first_cell_, -level);
    const double uniform = std::clamp(std::ceil(width_ / cell - kWholeCellSlack), 1.0, kMostCells);
    if (decay_ == 0) return static_cast<std::size_t>(uniform);
    return static_cast<std::size_t>(
        std::min(uniform, std::ceil(std::min(exponential_width(), linear_width()) / cell)));
  }

  [[nodiscard]] bool bisected(int level) const { return level > (width_ == 0 ? 0 : last_placed_); }

  [[nodiscard]] double distance(int level, std::size_t line) const {
    const int placed = std::min(level, last_placed_);
    const double position = std::ldexp(static_cast<double>(line), placed - level);
    const double before = std::floor(position);
    return std::lerp(placed_distance(placed, before), placed_distance(placed, before + 1), position - before);
  }

 private:
  [[nodiscard]] double growth() const { return Padding::kGrowthPerDecay / decay_; }
  [[nodiscard]] double saturation() const { return -std::expm1(-growth() * width_); }

  /// The width that as many cells would span if they did not grow.
  [[nodiscard]] double exponential_width() const { return saturation() / growth(); }
  [[nodiscard]] double linear_width() const { return std::log1p(slope_ * width_) / slope_; }

  [[nodiscard]] double placed_distance(int level, double line) const {
    const double fraction = line / static_cast<double>(count(level));
    if (fraction >= 1) return width_;
    if (decay_ == 0) return fraction * width_;
    return linear_width() < exponential_width() ? std::expm1(fraction * slope_ * linear_width()) / slope_
                                                : -std::log1p(-fraction * saturation()) / growth();
  }

  double width_;
  double decay_;
  double slope_;
  double first_cell_;
  int last_placed_ = 0;
};

using Triple = std::array<std::size_t, 3>;

/// A tensor grid, whose cubes are cut into d! simplices around one diagonal (Kuhn's triangulation).
class KuhnGrid {
 public:
  KuhnGrid(const BoxLayout& boxes, int level)
      : dimension_(boxes.dimension), mirrored_(!boxes.nested && dimension_ > 1 && level % 2 == 1) {
    for (int axis = 0; axis < dimension_; ++axis) {
      const PaddingLines padding(boxes, axis);
      const std::size_t outer = padding.count(level);
      const std::size_t inner = boxes.cells[axis] << level;
      const double low = boxes.domain.min[axis];
      const double high = boxes.domain.max[axis];
      std::vector<double>& lines = lines_[axis];
      lines.clear();
      for (std::size_t k = outer; k > 0; --k) lines.push_back(low - padding.distance(level, k));
      for (std::size_t k = 0; k <= inner; ++k) {
        lines.push_back(std::lerp(low, high, static_cast<double>(k) / static_cast<double>(inner)));
      }
      for (std::size_t k = 1; k <= outer; ++k) lines.push_back(high + padding.distance(level, k));
      cubes_[axis] = lines.size() - 1;
      domain_first_[axis] = outer;
      domain_last_[axis] = outer + inner;
    }
    Triple axes{0, 1, 2};
    do paths_.push_back(axes);
    while (std::next_permutation(axes.begin(), axes.begin() + dimension_));
  }

  [[nodiscard]] Mesh mesh() const {
    Mesh mesh{dimension_};
    mesh.vertices.reserve(lines_[0].size() * lines_[1].size() * lines_[2].size());
    for (const double z : lines_[2]) {
      for (const double y : lines_[1]) {
        for (const double x : lines_[0]) mesh.vertices.push_back({x, y, z});
      }
    }
    mesh.cell_vertices =
        large_vector<Index>(cubes_[0] * cubes_[1] * cubes_[2] * paths_.size() * mesh.corners());
    for_each_range(cubes_[1] * cubes_[2], 64, [&](std::size_t first, std::size_t last) {
      Index* out = &mesh.cell_vertices[first * cubes_[0] * paths_.size() * mesh.corners()];
      for (std::size_t row = first; row < last; ++row) {
        for (std::size_t x = 0; x < cubes_[0]; ++x) {
          for (const Triple& path : paths_) {
            out = std::copy_n(cell({x, row % cubes_[1], row / cubes_[1]}, path).begin(), mesh.corners(), out);
          }
        }
      }
    });
    for (int side = 0; side < 2 * dimension_; ++side) mesh.boundaries.push_back(domain_side(side));
    return mesh;
  }

  [[nodiscard]] std::vector<Index> domain_cells() const {
    std::vector<Index> cells;
    for_each_cube(domain_first_, domain_last_, [&](const Triple& cube) {
      const std::size_t first = ((cube[2] * cubes_[1] + cube[1]) * cubes_[0] + cube[0]) * paths_.size();
      for (std::size_t k = 0; k < paths_.size(); ++k) cells.push_back(first + k);
    });
    return cells;
  }

  /// For a lattice that is not mirrored, and has the lines of a coarser one with one more between each two.
  [[nodiscard]] std::vector<Edge> parents() const {
    const Triple ends{lines_[0].size(), lines_[1].size(), lines_[2].size()};
    const auto coarse = [&](const Triple& vertex, std::size_t up) {
      const auto half = [&](int axis) { return (vertex[axis] + up) / 2; };
      return static_cast<Index>((half(2) * (ends[1] / 2 + 1) + half(1)) * (ends[0] / 2 + 1) + half(0));
    };
    std::vector<Edge> edges;
    edges.reserve(ends[0] * ends[1] * ends[2]);
    for_each_cube({}, ends,
                  [&](const Triple& vertex) { edges.push_back({coarse(vertex, 0), coarse(vertex, 1)}); });
    return edges;
  }

 private:
  template <class Visit>
  static void for_each_cube(const Triple& first, const Triple& last, const Visit& visit) {
    for (std::size_t z = first[2]; z < last[2]; ++z) {
      for (std::size_t y = first[1]; y < last[1]; ++y) {
        for (std::size_t x = first[0]; x < last[0]; ++x) visit({x, y, z});
      }
    }
  }

  [[nodiscard]] Triple pitch() const { return {1, lines_[0].size(), lines_[0].size() * lines_[1].size()}; }

  /// The simplex that walks along the cube's edges in the order `path`.
  [[nodiscard]] std::array<Index, 4> cell(const Triple& cube, const Triple& path) const {
    const Triple step = pitch();
    std::array<Index, 4> vertices{};
    vertices[0] = cube[0] + (mirrored_ ? 1 : 0) + cube[1] * step[1] + cube[2] * step[2];
    for (int k = 0; k < dimension_; ++k) {
      vertices[k + 1] = mirrored_ && path[k] == 0 ? vertices[k] - 1 : vertices[k] + step[path[k]];
    }
    return vertices;
  }

  [[nodiscard]] Group domain_side(int side) const {
    const std::size_t axis = side / 2;
    const bool upper = side % 2 == 1;
    Group group{side + 1, std::array{"xmin", "xmax", "ymin", "ymax", "zmin", "zmax"}[side]};
    Triple first = domain_first_;
    Triple last = domain_last_;
    if (upper) first[axis] = last[axis] - 1;
    last[axis] = first[axis] + 1;
    // A path touches the face it starts on until its step along the axis, and the opposite face after it.
    const bool starts_here = upper == (mirrored_ && axis == 0);
    for_each_cube(first, last, [&](const Triple& cube) {
      for (const Triple& path : paths_) {
        if (path[starts_here ? dimension_ - 1 : 0] != axis) continue;
        const auto vertices = cell(cube, path);
        std::copy_n(vertices.begin() + (starts_here ? 0 : 1), dimension_, std::back_inserter(group.members));
      }
    });
    return group;
  }

  int dimension_;
  bool mirrored_;
  std::array<std::vector<double>, 3> lines_{{{0.0}, {0.0}, {0.0}}};
  Triple cubes_{1, 1, 1};
  Triple domain_first_{0, 0, 0};
  Triple domain_last_{1, 1, 1};
  std::vector<Triple> paths_;
};

}  // namespace

int BoxHierarchy::levels() const {
  int count = 0;
  while (size(count).box_cells <= kMostCells) ++count;
  return count;
}

MeshSize BoxHierarchy::size(int level) const {
  MeshSize size{1, 1, 1, 1, layout_.nested || layout_.dimension == 1};
  for (int axis = 0; axis < layout_.dimension; ++axis) {
    const double inner = std::ldexp(static_cast<double>(layout_.cells[axis]), level);
    const double outer = inner + 2 * static_cast<double>(PaddingLines(layout_, axis).count(level));
    size.nested = size.nested && PaddingLines(layout_, axis).bisected(level);
    size.box_vertices *= outer + 1;
    size.box_cells *= outer * (axis + 1);
    size.domain_vertices *= inner + 1;
    size.domain_cells *= inner * (axis + 1);
  }
  return size;
}

EmbeddedMesh BoxHierarchy::mesh(int level) const {
  const KuhnGrid grid(layout_, level);
  EmbeddedMesh mesh = embed({grid.mesh(), grid.domain_cells()});
  if (size(level).nested) mesh.parents = grid.parents();
  if (add_groups_) add_groups_(mesh.domain);
  return mesh;
}

}  // namespace mlqmc::inline geometry
