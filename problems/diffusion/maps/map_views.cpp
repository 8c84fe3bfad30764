#include "problems/diffusion/maps/map_views.hpp"

#include <fmt/core.h>

#include <set>

namespace mlqmc::inline problems {
namespace {

/// The pixels along the longer side. A coarse mesh has fewer: this many for each cell along its side.
constexpr double kViewPixels = 320;
constexpr double kFewestViewPixels = 200;
constexpr double kPixelsPerCell = 3;
/// A thinner view is stretched to this share of that.
constexpr double kLeastAspect = 0.4;
/// A section shows the wells within this share of the domain's width.
constexpr double kNearSection = 0.02;

/// Two of the mesh's axes, and pixels along them.
class ViewPlane {
 public:
  ViewPlane(const Mesh& mesh, std::array<int, 2> axes, double pixels)
      : mesh_(&mesh), box_(bounding_box(mesh.vertices)), axes_(axes) {
    const Point extent = box_.extent();
    for (const int axis : std::span(axes).first(std::min(mesh.dimension, 2))) {
      const double count = std::round(
          pixels * std::max(extent[axis] / std::max(extent[axes[0]], extent[axes[1]]), kLeastAspect));
      grid.counts[axis] = static_cast<std::size_t>(count);
      grid.step[axis] = extent[axis] / count;
      grid.first[axis] = box_.min[axis] + grid.step[axis] / 2;
    }
  }

  /// `locations` are those of the grid's points.
  [[nodiscard]] MapView view(std::string name, std::span<const Location> locations) const {
    MapView result{std::move(name), {axis(axes_[0]), axis(axes_[1])}, grid.counts[axes_[0]]};
    const std::size_t rows = grid.counts[axes_[1]];
    result.pixels.reserve(locations.size());
    for (std::size_t row = rows; row-- > 0;) {
      for (std::size_t column = 0; column < result.columns; ++column)
        result.pixels.push_back(locations[column * rows + row]);
    }
    return result;
  }

  [[nodiscard]] MapView::Segment segment(const Point& from, const Point& to) const {
    return {shares(from), shares(to)};
  }

  PointGrid grid;

 private:
  [[nodiscard]] MapView::Axis axis(int own) const {
    const Frame& frame = mesh_->frame;
    for (int user = 0; user < 3; ++user) {
      const double sign = frame.axes[own][user];
      if (std::abs(sign) == 1)
        return {std::string(1, "xyz"[user]), frame.origin[user] + sign * box_.min[own],
                frame.origin[user] + sign * box_.max[own]};
    }
    return {own == 0 ? "distance" : "distance uphill", 0, box_.extent()[own]};
  }

  [[nodiscard]] std::array<double, 2> shares(const Point& point) const {
    const auto share = [&](int own) {
      return own < mesh_->dimension ? (point[own] - box_.min[own]) / box_.extent()[own] : 0;
    };
    return {share(axes_[0]), share(axes_[1])};
  }

  const Mesh* mesh_;
  Box box_;
  std::array<int, 2> axes_;
};

/// Points and segments as they are, and of triangles the edges that only one has.
MapView::Mark projected_mark(const ViewPlane& plane, const Landmark& landmark) {
  MapView::Mark mark{landmark.name, landmark.kind};
  std::set<std::pair<Point, Point>> rim;
  for (const Simplex& part : landmark.parts) {
    if (part.dimension < 2)
      mark.segments.push_back(plane.segment(part.corners[0], part.corners[part.dimension]));
    for (int j = 0; part.dimension == 2 && j < 3; ++j) {
      const auto [place, is_new] = rim.insert(std::minmax(part.corners[j], part.corners[(j + 1) % 3]));
      if (!is_new) rim.erase(place);
    }
  }
  for (const auto& [from, to] : rim) mark.segments.push_back(plane.segment(from, to));
  return mark;
}

/// Where the triangles cross the plane on which coordinate `normal` is `at`, and the wells and boreholes
/// within `reach` of it. Paths are projected.
MapView::Mark cut_mark(const ViewPlane& plane, const Landmark& landmark, int normal, double at,
                       double reach) {
  MapView::Mark mark{landmark.name, landmark.kind};
  if (landmark.kind == Landmark::Kind::kPath) return projected_mark(plane, landmark);
  if (landmark.kind != Landmark::Kind::kBoundary)
    return std::abs(landmark.parts[0].centroid()[normal] - at) <= reach ? projected_mark(plane, landmark)
                                                                        : mark;
  for (const Simplex& part : landmark.parts) {
    std::vector<Point> crossings;
    for (int j = 0; j < 3; ++j) {
      const Point& a = part.corners[j];
      const Point& b = part.corners[(j + 1) % 3];
      if ((a[normal] < at) != (b[normal] < at))
        crossings.push_back(a + (at - a[normal]) / (b[normal] - a[normal]) * (b - a));
    }
    if (!crossings.empty()) mark.segments.push_back(plane.segment(crossings[0], crossings[1]));
  }
  return mark;
}

/// The lowest and the highest z of a 3D mesh, over each point of a grid in the x-y plane.
std::vector<std::array<double, 2>> heights_over(const Mesh& mesh, const PointGrid& grid) {
  std::vector<std::array<double, 2>> heights(grid.size(), {kInfinity, -kInfinity});
  for (const Facet& facet : exterior_facets(mesh)) {
    const Simplex triangle = facet_simplex(mesh, facet);
    const auto& [a, b, c, unused] = triangle.corners;
    const double area = cross(b - a, c - a)[2];
    const Box bounds = triangle.bounds();
    const auto place = [&](int axis, double x) {
      const double steps = std::ceil((x - grid.first[axis]) / grid.step[axis]);
      return static_cast<std::size_t>(std::clamp(steps, 0.0, static_cast<double>(grid.counts[axis])));
    };
    for (std::size_t column = place(0, bounds.min[0]); column < place(0, bounds.max[0]); ++column) {
      for (std::size_t row = place(1, bounds.min[1]); row < place(1, bounds.max[1]); ++row) {
        const std::size_t k = column * grid.counts[1] + row;
        const double s = cross(grid[k] - a, c - a)[2] / area;
        const double t = cross(b - a, grid[k] - a)[2] / area;
        if (!(s >= -kFlatness && t >= -kFlatness && s + t <= 1 + kFlatness)) continue;
        const double z = a[2] + s * (b[2] - a[2]) + t * (c[2] - a[2]);
        heights[k] = {std::min(heights[k][0], z), std::max(heights[k][1], z)};
      }
    }
  }
  return heights;
}

std::vector<Location> halfway_up(const Mesh& mesh, const PointGrid& grid) {
  std::vector<double> middles;
  // Beside the mesh this is NaN.
  for (const auto [lowest, highest] : heights_over(mesh, grid)) middles.push_back((lowest + highest) / 2);
  return locate_all(mesh, grid, middles);
}

MapView section_view(const Mesh& mesh, std::span<const Landmark> landmarks, double pixels) {
  const Box box = bounding_box(mesh.vertices);
  const int normal = box.extent()[0] >= box.extent()[1] ? 1 : 0;
  const auto well = std::ranges::find(landmarks, Landmark::Kind::kWell, &Landmark::kind);
  const double at =
      well != landmarks.end() ? well->parts[0].centroid()[normal] : (box.min[normal] + box.max[normal]) / 2;
  ViewPlane plane(mesh, {1 - normal, 2}, pixels);
  plane.grid.first[normal] = at;
  plane.grid.step[normal] = plane.grid.step[1 - normal];
  MapView view =
      plane.view(fmt::format("section at {} = {:.7g}", "xy"[normal], mesh.frame.origin[normal] + at),
                 locate_all(mesh, plane.grid));
  for (const Landmark& landmark : landmarks)
    view.marks.push_back(cut_mark(plane, landmark, normal, at, kNearSection * box.extent()[normal]));
  return view;
}

}  // namespace

std::vector<MapView> map_views(const Mesh& mesh, std::span<const Landmark> landmarks) {
  const bool is_solid = mesh.dimension == 3;
  const double pixels = std::clamp(
      kPixelsPerCell * std::pow(static_cast<double>(mesh.vertices.size()), 1.0 / std::max(mesh.dimension, 2)),
      kFewestViewPixels, kViewPixels);
  const ViewPlane plane(mesh, {0, 1}, pixels);
  std::vector views{is_solid ? plane.view("plan at half depth", halfway_up(mesh, plane.grid))
                             : plane.view("", locate_all(mesh, plane.grid))};
  for (const Landmark& landmark : landmarks) views[0].marks.push_back(projected_mark(plane, landmark));
  if (is_solid) views.push_back(section_view(mesh, landmarks, pixels));
  return views;
}

}  // namespace mlqmc::inline problems
