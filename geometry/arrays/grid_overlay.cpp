#include "geometry/arrays/grid_overlay.hpp"

#include <numeric>

namespace mlqmc::inline geometry {
namespace {

/// A header's few digits may misplace a line by this share of the raster's width, or of a cell's if that is
/// less.
constexpr double kLineErrorOfRaster = 2e-6;
constexpr double kLineErrorOfCell = 1e-2;
/// A smaller share of a simplex is round-off.
constexpr double kLeastOverlayShare = 1e-10;

/// Of a point, a segment that is listed there and back, or a convex polygon.
double flat_measure(int dimension, std::span<const Point> corners) {
  double sum = dimension == 0 ? 1 : 0;
  for (std::size_t k = 1; k < corners.size(); ++k) {
    const Point edge = corners[k] - corners[0];
    sum = dimension == 2 ? sum + norm(cross(corners[k - 1] - corners[0], edge))
                         : std::max(sum, norm(corners[k] - corners[k - 1]));
    if (dimension == 1) sum = std::max(sum, norm(edge));
  }
  return sum;
}

/// ∫ z over a convex polygon's shadow on the x-y plane, times 6.
double volume_below(std::span<const Point> corners, double base) {
  double sum = 0;
  for (std::size_t k = 2; k < corners.size(); ++k) {
    sum += std::abs(cross(corners[k - 1] - corners[0], corners[k] - corners[0])[2]) *
           ((corners[0][2] - base) + (corners[k - 1][2] - base) + (corners[k][2] - base));
  }
  return sum;
}

}  // namespace

struct GridOverlay::Polygon {
  std::array<Point, 16> points;  ///< Each of four cuts adds at most half as many, whatever the round-off.
  std::size_t size = 0;

  [[nodiscard]] std::span<const Point> corners() const { return {points.data(), size}; }

  /// Keeps the part with sign · (coordinate − bound) ≥ 0.
  void cut(int axis, double bound, double sign, Polygon& out) const {
    out.size = 0;
    for (std::size_t k = 0; k < size; ++k) {
      const Point& from = points[k == 0 ? size - 1 : k - 1];
      const double before = sign * (from[axis] - bound);
      const double after = sign * (points[k][axis] - bound);
      if ((before < 0 && after > 0) || (before > 0 && after < 0))
        out.points[out.size++] = from + before / (before - after) * (points[k] - from);
      if (after >= 0) out.points[out.size++] = points[k];
    }
  }
};

GridOverlay::GridOverlay(std::span<const RasterData* const> rasters, const Point& rounding) {
  for (const int axis : {0, 1}) {
    std::vector<double>& lines = lines_[axis];
    double tolerance = kInfinity;
    for (const RasterData* raster : rasters) {
      const auto count = static_cast<double>(raster->counts[axis]);
      for (std::size_t k = 0; k <= raster->counts[axis]; ++k)
        lines.push_back(raster->line(axis, static_cast<double>(k)));
      tolerance =
          std::min(tolerance, raster->step[axis] * std::min(kLineErrorOfRaster * count, kLineErrorOfCell));
    }
    std::ranges::sort(lines);
    lines.erase(std::ranges::unique(lines, [&](double a, double b) { return b - a < tolerance; }).begin(),
                lines.end());
    tolerance_[axis] = tolerance + rounding[axis];
  }
}

double GridOverlay::snapped(int axis, double coordinate) const {
  const auto line = std::ranges::lower_bound(lines_[axis], coordinate - tolerance_[axis]);
  return line != lines_[axis].end() && *line <= coordinate + tolerance_[axis] ? *line : coordinate;
}

GridOverlay::Range GridOverlay::range_of(int axis, std::span<const Point> points) const {
  const std::vector<double>& lines = lines_[axis];
  const auto [low, high] = std::ranges::minmax(points, {}, [&](const Point& point) { return point[axis]; });
  const std::size_t first = std::ranges::upper_bound(lines, low[axis]) - lines.begin();
  const std::size_t last = std::ranges::lower_bound(lines, high[axis]) - lines.begin();
  if (first <= last) return {first, last};
  // They lie on a line. An outer one belongs to the rasters.
  return {std::max<std::size_t>(last, 1), std::min(first, lines.size() - 1)};
}

double GridOverlay::middle(int axis, std::size_t k) const {
  const std::vector<double>& lines = lines_[axis];
  if (k == 0) return -kInfinity;
  return k == lines.size() ? kInfinity : std::midpoint(lines[k - 1], lines[k]);
}

void GridOverlay::clip(const Polygon& polygon, int axis, std::size_t k, Polygon& out) const {
  Polygon above;
  polygon.cut(axis, k == 0 ? -kInfinity : lines_[axis][k - 1], 1, above);
  above.cut(axis, k == lines_[axis].size() ? kInfinity : lines_[axis][k], -1, out);
}

template <class Measure>
void GridOverlay::add(std::span<const Point> corners, const Measure& measure) {
  Polygon whole;
  whole.size = corners.size();
  std::ranges::copy(corners, whole.points.begin());
  Polygon strip;
  Polygon part;
  const auto [left, right] = ranges_[0];
  for (std::size_t row = ranges_[1].first; row <= ranges_[1].second; ++row) {
    clip(whole, 1, row, strip);
    if (strip.size == 0) continue;
    const auto [first, last] = range_of(0, strip.corners());
    for (std::size_t column = std::max(first, left); column <= std::min(last, right); ++column) {
      clip(strip, 0, column, part);
      if (part.size > 0)
        measures_[(row - ranges_[1].first) * (right - left + 1) + column - left] += measure(part.corners());
    }
  }
}

void GridOverlay::add_tetrahedron(const Simplex& simplex) {
  const auto& c = simplex.corners;
  for (std::size_t k = 0; k < 4; ++k) {
    const std::array face{c[(k + 1) % 4], c[(k + 2) % 4], c[(k + 3) % 4]};
    const Point normal = cross(face[1] - face[0], face[2] - face[0]);
    if (normal[2] == 0) continue;
    const double up = normal[2] * dot(normal, face[0] - c[k]) > 0 ? 1 : -1;
    add(face, [&](std::span<const Point> part) { return up * volume_below(part, c[0][2]); });
  }
}

void GridOverlay::split(Simplex simplex, const std::function<void(double, double, double)>& visit) {
  const Point centroid = simplex.centroid();
  const auto corners = std::span(simplex.corners).first(simplex.dimension + 1);
  for (const int axis : {0, 1}) {
    for (Point& corner : corners) corner[axis] = snapped(axis, corner[axis]);
    ranges_[axis] = range_of(axis, corners);
  }
  const std::size_t width = ranges_[0].second - ranges_[0].first + 1;
  measures_.assign(width * (ranges_[1].second - ranges_[1].first + 1), 0);
  if (measures_.size() == 1) {
    measures_[0] = 1;
  } else if (simplex.dimension == 3) {
    add_tetrahedron(simplex);
  } else {
    add(corners, [&](std::span<const Point> part) { return flat_measure(simplex.dimension, part); });
  }
  const double total = std::accumulate(measures_.begin(), measures_.end(), 0.0);
  if (!(total > 0) && simplex.dimension > 0) {
    split({0, {centroid}}, visit);
    return;
  }
  for (std::size_t k = 0; k < measures_.size(); ++k) {
    if (measures_[k] > kLeastOverlayShare * total) {
      visit(middle(0, ranges_[0].first + k % width), middle(1, ranges_[1].first + k / width),
            measures_[k] / total);
    }
  }
}

}  // namespace mlqmc::inline geometry
