#include "geometry/meshing/box_mesher.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <stdexcept>

namespace mlqmc::inline geometry {
namespace {

/// Gmsh would take over ten minutes for more.
constexpr double kMostGeneratedCells = 3e7;
/// Points on each side of the background grid in 2D and in 3D. A finer grid takes longer to write and read.
constexpr std::array<std::size_t, 2> kBackgroundPoints{129, 33};
/// A vertex this close to a side of the box, relative to the box's extent, is moved onto it.
constexpr double kSideTolerance = 1e-11;
/// Gmsh's tag for the outline, above those of the box's own curves and surfaces.
constexpr int kOutlineTag = 100;

/// The bounding box of a box's corners in scaled coordinates.
Box scaled_bounds(const Outline& outline, const Box& box) {
  Box bounds;
  for (const double x : {box.min[0], box.max[0]}) {
    for (const double y : {box.min[1], box.max[1]}) {
      for (const double z : {box.min[2], box.max[2]}) bounds.include(outline.scaled({x, y, z}));
    }
  }
  return bounds;
}

}  // namespace

BoxMesher::BoxMesher(const Outline& outline, const Box& box)
    : outline_(&outline),
      dimension_(outline.mesh().dimension),
      box_(box),
      normalization_(1 / norm(scaled_bounds(outline, box).extent())) {
  choose_sizes();
  if (dimension_ == 2) coarsen_interior();
}

Point BoxMesher::from_gmsh(const Point& point) const {
  const Point offset = outline_->unscaled(point);
  const Point extent = normalization_ * box_.extent();
  Point result{};
  for (int axis = 0; axis < dimension_; ++axis) {
    const double fraction = offset[axis] / extent[axis];
    result[axis] = std::lerp(box_.min[axis], box_.max[axis],
                             fraction < kSideTolerance       ? 0
                             : fraction > 1 - kSideTolerance ? 1
                                                             : fraction);
  }
  return result;
}

std::string BoxMesher::outline_file() const {
  std::string text =
      fmt::format("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n", outline_->vertices().size());
  const auto out = std::back_inserter(text);
  std::size_t number = 0;
  for (const Index vertex : outline_->vertices()) {
    fmt::format_to(out, "{} {}\n", ++number, fmt::join(to_gmsh(outline_->mesh().vertices[vertex]), " "));
  }
  fmt::format_to(out, "$EndNodes\n$Elements\n{}\n", outline_->facets().size());
  number = 0;
  for (const Facet& facet : outline_->facets()) {
    fmt::format_to(out, "{} {} 2 0 {}", ++number, dimension_ - 1, kOutlineTag);
    for (const Index vertex : std::span(facet).first(dimension_)) {
      fmt::format_to(
          out, " {}",
          1 + std::ranges::lower_bound(outline_->vertices(), vertex) - outline_->vertices().begin());
    }
    text += '\n';
  }
  return text + "$EndElements\n";
}

/// The least scaled distance between opposite sides of the box.
double BoxMesher::least_width() const {
  double least = kInfinity;
  for (int axis = 0; axis < dimension_; ++axis)
    least = std::min(least, box_.extent()[axis] / outline_->reach(axis));
  return least;
}

/// A rotated box can be hundreds of times longer than it is wide, and a grid on all of it would miss the
/// domain. So the grid then reaches only one padding width beyond the domain; Gmsh extends its outermost
/// values.
Box BoxMesher::background_bounds() const {
  if (!outline_->is_rotated()) return scaled_bounds(*outline_, box_);
  Box bounds;
  for (const Index vertex : outline_->vertices())
    bounds.include(outline_->scaled(outline_->mesh().vertices[vertex]));
  const Point domain_extent = bounding_box(outline_->mesh().vertices).extent();
  double margin = 0;
  for (int axis = 0; axis < dimension_; ++axis)
    margin = std::max(margin, (box_.extent() - domain_extent)[axis] / (2 * outline_->reach(axis)));
  const Point margins{margin, margin, dimension_ == 3 ? margin : 0};
  return {bounds.min - margins, bounds.max + margins};
}

void BoxMesher::choose_sizes() {
  const std::size_t side = kBackgroundPoints[dimension_ - 2];
  const Box bounds = background_bounds();
  for (int axis = 0; axis < dimension_; ++axis) {
    grid_.first[axis] = bounds.min[axis];
    grid_.step[axis] = bounds.extent()[axis] / static_cast<double>(side - 1);
    grid_.counts[axis] = side;
  }
  sizes_.resize(grid_.size());
  const double largest = least_width();
  for_each_index(sizes_.size(), [&](std::size_t k) {
    sizes_[k] = std::min(outline_->cell_size_at(outline_->unscaled(grid_[k])), largest);
  });
  const auto cells_in = [&](double volume, double size) {
    return std::tgamma(dimension_ + 1) * volume / std::pow(size, dimension_);
  };
  const double beyond_grid = outline_->scaled_measure(box_.measure(dimension_)) - bounds.measure(dimension_);
  double cells = cells_in(std::max(beyond_grid, 0.0), sizes_[0]);
  for (const double size : sizes_) cells += cells_in(Box{{}, grid_.step}.measure(dimension_), size);
  if (cells > kMostGeneratedCells) {
    throw std::invalid_argument(
        fmt::format("the box around it would have about {:.1g} cells, and the most is {:g}; use coarser "
                    "cells, or a narrower or graded padding",
                    cells, kMostGeneratedCells));
  }
}

/// Gmsh's cells inside the domain are discarded, so they should be few: their size grows with the depth. Gmsh
/// also extends the outline's small sizes inwards, up to the nearest vertex that it is given. So where the
/// outline is much finer than the background grid, a ring of vertices just inside it stops that.
void BoxMesher::coarsen_interior() {
  Mesh domain{dimension_, outline_->mesh().vertices, outline_->mesh().cell_vertices};
  for (Point& vertex : domain.vertices) vertex = outline_->scaled(vertex);
  const std::vector<Location> locations = locate_all(domain, grid_);
  const double reach = std::hypot(grid_.step[0], grid_.step[1]);
  for (std::size_t k = 0; k < sizes_.size(); ++k) {
    if (locations[k].cell == kNoIndex) continue;
    // Sizes nearer to the outline than one grid cell would change those outside it, by interpolation.
    const Point point = outline_->unscaled(grid_[k]);
    const double depth = outline_->distance(point) - reach - sizes_[k];
    if (depth <= 0) continue;
    if (depth < 2 * reach && sizes_[k] < reach / 2 && k % 2 == 0) interior_points_.push_back(point);
    sizes_[k] += depth;
  }
}

/// The sizes in the text format of Gmsh's Structured field.
std::string BoxMesher::size_file() const {
  const Point first = normalization_ * (grid_.first - outline_->scaled(box_.min));
  const Point step = normalization_ * grid_.step;
  std::string text = fmt::format("{}\n{} {} {}\n{}\n", fmt::join(first, " "), step[0], step[1],
                                 dimension_ == 2 ? 1 : step[2], fmt::join(grid_.counts, " "));
  for (const double size : sizes_)
    fmt::format_to(std::back_inserter(text), "{:.5g}\n", normalization_ * size);
  return text;
}

std::string BoxMesher::script(int attempt) const {
  const auto edge = [&](int axis) {
    Point corner = box_.min;
    corner[axis] = box_.max[axis];
    return fmt::format("{}", fmt::join(to_gmsh(corner), ", "));
  };
  std::string points;
  for (const Point& point : attempt == 0 ? std::span(interior_points_) : std::span<const Point>()) {
    points += fmt::format("p = newp; Point(p) = {{{}}}; Point{{p}} In Surface{{face[1]}};\n",
                          fmt::join(to_gmsh(point), ", "));
  }
  // Delaunay (5) is the most reliable where sizes vary steeply; Frontal (6) then sometimes stops refining.
  // The last resort is MeshAdapt (1).
  const std::array surface_algorithms{5, 6, 1};
  // For volumes, HXT (10) is usually faster than Delaunay (1). But scaling stretches the outline's facets,
  // and HXT then spends tens of seconds on cells beside them that it cannot improve, with results that vary.
  const auto volume_algorithms = outline_->is_scaled() ? std::array{1, 1, 10} : std::array{10, 1, 1};
  return fmt::format(R"(
Point(1) = {{0, 0, 0}};
side[] = Extrude {{{x}}} {{ Point{{1}}; }};
face[] = Extrude {{{y}}} {{ Curve{{side[1]}}; }};
Merge "outline.msh";
If ({dimension} == 3)
  body[] = Extrude {{{z}}} {{ Surface{{face[1]}}; }};
  Surface{{{tag}}} In Volume{{body[1]}};
Else
  Curve{{{tag}}} In Surface{{face[1]}};
  Mesh.Smoothing = 0;
  {points}
EndIf
Field[1] = Structured;
Field[1].FileName = StrCat(CurrentDirectory, "sizes.txt");
Field[1].TextFormat = 1;
// Gmsh 4.8 leaves this uninitialised, and may then take minutes on the far sides.
Field[1].SetOutsideValue = 0;
Background Field = 1;
Mesh.MeshSizeFromPoints = 0;

Mesh.LcIntegrationPrecision = 1e-4;
// Its tetrahedra come out larger than asked.
Mesh.MeshSizeFactor = {dimension} == 3 ? 0.85 : 1;
Mesh.Algorithm = {surfaces};
Mesh.Algorithm3D = {volumes};
Mesh.RandomSeed = {seed};
Mesh.AngleToleranceFacetOverlap = 0.001;
Geometry.Tolerance = 1e-12;
)",
                     fmt::arg("x", edge(0)), fmt::arg("y", edge(1)), fmt::arg("z", edge(2)),
                     fmt::arg("dimension", dimension_), fmt::arg("tag", kOutlineTag),
                     fmt::arg("points", points), fmt::arg("surfaces", surface_algorithms[attempt]),
                     fmt::arg("volumes", volume_algorithms[attempt]), fmt::arg("seed", attempt + 1));
}

Mesh BoxMesher::mesh(int attempt) const {
  const GmshJob job;
  static_cast<void>(job.write("outline.msh", outline_file()));
  static_cast<void>(job.write("sizes.txt", size_file()));
  const FileMesh file = job.mesh({job.write("box.geo", script(attempt))});

  Mesh mesh{dimension_, outline_->mesh().vertices};
  std::map<Point, Index> known;
  for (const Index vertex : outline_->vertices()) known[to_gmsh(mesh.vertices[vertex])] = vertex;
  std::vector<Index> vertex_of_node;
  vertex_of_node.reserve(file.nodes.size());
  for (const Point& node : file.nodes) {
    const auto found = known.find(node);
    vertex_of_node.push_back(found == known.end() ? mesh.vertices.size() : found->second);
    if (found == known.end()) mesh.vertices.push_back(from_gmsh(node));
  }
  for (const ElementBlock& block : file.blocks) {
    if (block.shape != (dimension_ == 2 ? Shape::kTriangle : Shape::kTetrahedron)) continue;
    for (const Index node : block.corners) mesh.cell_vertices.push_back(vertex_of_node[node]);
  }
  return mesh;
}

}  // namespace mlqmc::inline geometry
