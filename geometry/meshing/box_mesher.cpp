#include "geometry/meshing/box_mesher.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <stdexcept>

namespace mlqmc {
namespace {

/// Gmsh would take over ten minutes for more.
constexpr double kMostGeneratedCells = 3e7;
constexpr int kOutlineTag = 100;

}  // namespace

BoxMesher::BoxMesher(const Outline& outline, const Box& box, const Padding& padding)
    : outline_(&outline), dimension_(outline.mesh().dimension), box_(box), scale_(1 / norm(box.extent())) {
  choose_sizes(padding);
  if (dimension_ == 2) coarsen_interior();
}

Point BoxMesher::unscaled(const Point& point) const {
  Point result{};
  for (int axis = 0; axis < dimension_; ++axis) {
    const double fraction = point[axis] / scaled(box_.max)[axis];
    result[axis] = std::lerp(box_.min[axis], box_.max[axis],
                             fraction < 1e-11       ? 0
                             : fraction > 1 - 1e-11 ? 1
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
    fmt::format_to(out, "{} {}\n", ++number, fmt::join(scaled(outline_->mesh().vertices[vertex]), " "));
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

void BoxMesher::choose_sizes(const Padding& padding) {
  const std::size_t side = dimension_ == 2 ? 129 : 33;
  double largest = kInfinity;
  for (int axis = 0; axis < dimension_; ++axis) {
    grid_.first[axis] = box_.min[axis];
    grid_.step[axis] = box_.extent()[axis] / static_cast<double>(side - 1);
    grid_.counts[axis] = side;
    largest = std::min(largest, box_.extent()[axis]);
  }
  sizes_.resize(grid_.size());
  for_each_index(sizes_.size(), [&](std::size_t k) {
    sizes_[k] = std::min(outline_->cell_size_at(grid_[k], padding), largest);
  });
  double cells = 0;
  const double share = Box{{}, grid_.step}.measure(dimension_);
  for (const double size : sizes_) cells += std::tgamma(dimension_ + 1) * share / std::pow(size, dimension_);
  if (cells > kMostGeneratedCells) {
    throw std::invalid_argument(
        fmt::format("the box around it would have about {:.1g} cells, and the most is {:g}; use coarser "
                    "cells, or less or graded padding",
                    cells, kMostGeneratedCells));
  }
}

/// Gmsh's cells inside the domain are thrown away, so they should be few. It also carries the outline's sizes
/// inwards, as far as the next point that it is given.
void BoxMesher::coarsen_interior() {
  const std::vector<Location> locations = locate_all(outline_->mesh(), grid_);
  const double reach = std::hypot(grid_.step[0], grid_.step[1]);
  for (std::size_t k = 0; k < sizes_.size(); ++k) {
    if (locations[k].cell == kNoIndex) continue;
    // Nearer points would change the sizes outside, by interpolation.
    const double depth = outline_->distance(grid_[k]) - reach - sizes_[k];
    if (depth <= 0) continue;
    if (depth < 2 * reach && sizes_[k] < reach / 2 && k % 2 == 0) anchors_.push_back(grid_[k]);
    sizes_[k] += depth;
  }
}

/// As Gmsh's Structured field reads them.
std::string BoxMesher::size_file() const {
  const Point step = scale_ * grid_.step;
  std::string text = fmt::format("0 0 0\n{} {} {}\n{}\n", step[0], step[1], dimension_ == 2 ? 1 : step[2],
                                 fmt::join(grid_.counts, " "));
  for (const double size : sizes_) fmt::format_to(std::back_inserter(text), "{:.5g}\n", scale_ * size);
  return text;
}

std::string BoxMesher::script(int attempt) const {
  const auto [x, y, z] = scaled(box_.max);
  std::string anchors;
  for (const Point& point : attempt == 0 ? std::span(anchors_) : std::span<const Point>()) {
    anchors += fmt::format("p = newp; Point(p) = {{{}}}; Point{{p}} In Surface{{face[1]}};\n",
                           fmt::join(scaled(point), ", "));
  }
  // Delaunay (5) is the surest where sizes vary steeply; Frontal (6) then sometimes stops refining.
  const std::array surface_algorithms{5, 6, 1};
  return fmt::format(R"(
Point(1) = {{0, 0, 0}};
side[] = Extrude {{{x}, 0, 0}} {{ Point{{1}}; }};
face[] = Extrude {{0, {y}, 0}} {{ Curve{{side[1]}}; }};
Merge "outline.msh";
If ({z} > 0)
  body[] = Extrude {{0, 0, {z}}} {{ Surface{{face[1]}}; }};
  Surface{{{tag}}} In Volume{{body[1]}};
Else
  Curve{{{tag}}} In Surface{{face[1]}};
  Mesh.Smoothing = 0;
  {anchors}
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
Mesh.MeshSizeFactor = {z} > 0 ? 0.85 : 1;
Mesh.Algorithm = {surfaces};
Mesh.Algorithm3D = {volumes};
Mesh.RandomSeed = {seed};
Mesh.AngleToleranceFacetOverlap = 0.001;
Geometry.Tolerance = 1e-12;
)",
                     fmt::arg("x", x), fmt::arg("y", y), fmt::arg("z", z), fmt::arg("tag", kOutlineTag),
                     fmt::arg("anchors", anchors), fmt::arg("surfaces", surface_algorithms[attempt]),
                     fmt::arg("volumes", std::array{10, 1, 1}[attempt]), fmt::arg("seed", attempt + 1));
}

Mesh BoxMesher::mesh(int attempt) const {
  const GmshJob job;
  static_cast<void>(job.write("outline.msh", outline_file()));
  static_cast<void>(job.write("sizes.txt", size_file()));
  const FileMesh file = job.mesh({job.write("box.geo", script(attempt))});

  Mesh mesh{dimension_, outline_->mesh().vertices};
  std::map<Point, Index> known;
  for (const Index vertex : outline_->vertices()) known[scaled(mesh.vertices[vertex])] = vertex;
  std::vector<Index> vertex_of_node;
  vertex_of_node.reserve(file.nodes.size());
  for (const Point& node : file.nodes) {
    const auto found = known.find(node);
    vertex_of_node.push_back(found == known.end() ? mesh.vertices.size() : found->second);
    if (found == known.end()) mesh.vertices.push_back(unscaled(node));
  }
  for (const ElementBlock& block : file.blocks) {
    if (block.shape != (dimension_ == 2 ? Shape::kTriangle : Shape::kTetrahedron)) continue;
    for (const Index node : block.corners) mesh.cell_vertices.push_back(vertex_of_node[node]);
  }
  return mesh;
}

}  // namespace mlqmc
