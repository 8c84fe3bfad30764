#include "geometry/coarsening/vertex_star.hpp"

namespace mlqmc::inline geometry {
namespace {

/// The circumradius ratio of a new cell may be this large, which allows an angle of 165° in a triangle,
constexpr double kFairCircumradiusRatio = 2;
/// or this multiple of the mean ratio around the vertex in the fine mesh.
constexpr double kMostCircumradiusGrowth = 2;
/// The share by which a step may change the measure of a region around the vertex.
constexpr double kMostRegionChange = 0.25;

CornerEdges after_step(CornerEdges cell, const Point& step) {
  for (int k = 0; k < cell.dimension; ++k) cell.edges[k] = cell.edges[k] - step;
  return cell;
}

}  // namespace

void VertexStar::load(const LabelledMesh& mesh, const SimplexStars& cells, Index vertex) {
  cells_.clear();
  bases_.clear();
  for (const Neighbour& earlier : neighbours_) listed_[earlier.vertex] = 0;
  neighbours_.clear();
  listed_.resize(mesh.vertices.size());
  for (const Index cell : cells.star(vertex)) {
    CornerEdges& edges = cells_.emplace_back(CornerEdges{mesh.dimension});
    Base& base = bases_.emplace_back();
    std::size_t count = 0;
    for (const Index other : cells[cell]) {
      if (other == vertex) continue;
      const Point step = mesh.vertices[other] - mesh.vertices[vertex];
      edges.edges[count] = step;
      base.corners[count++] = other;
      if (listed_[other] == 0) neighbours_.push_back({other, step});
      listed_[other] = 1;
    }
    base.label = cells.label(cell);
    base.orientation = std::copysign(1, edges.determinant());
  }
}

FineShape VertexStar::fine_shape() const {
  if (cells_.empty()) return {};
  double mean = 0;
  for (const CornerEdges& cell : cells_)
    mean += circumradius_ratio(cell) / static_cast<double>(cells_.size());
  return {VertexMetric(cells_), std::max(kFairCircumradiusRatio, kMostCircumradiusGrowth * mean)};
}

double VertexStar::quality_after(const VertexMetric& metric, const Point& step, Index merged,
                                 double to_beat) const {
  double least = kInfinity;
  for (std::size_t k = 0; k < cells_.size(); ++k) {
    if (merged != kNoIndex && has_vertex(bases_[k].corners, merged)) continue;
    least = std::min(least, bases_[k].orientation * metric.quality(after_step(cells_[k], step)));
    if (!(least > to_beat)) return 0;
  }
  return least;
}

bool VertexStar::has_fair_angles(const FineShape& shape, const Point& step, Index merged) const {
  for (std::size_t k = 0; k < cells_.size(); ++k) {
    if (merged != kNoIndex && has_vertex(bases_[k].corners, merged)) continue;
    if (circumradius_ratio(after_step(cells_[k], step)) > shape.largest_circumradius_ratio) return false;
  }
  return true;
}

bool VertexStar::keeps_regions(const Point& step) const {
  std::map<Index, std::array<double, 2>> measures;
  for (std::size_t k = 0; k < cells_.size(); ++k) {
    auto& [before, after] = measures[bases_[k].label];
    before += std::abs(cells_[k].determinant());
    after += std::abs(after_step(cells_[k], step).determinant());
  }
  return std::ranges::all_of(measures, [](const auto& entry) {
    const auto [before, after] = entry.second;
    return std::abs(after - before) <= kMostRegionChange * before;
  });
}

}  // namespace mlqmc::inline geometry
