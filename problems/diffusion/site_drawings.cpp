#include "problems/diffusion/site_drawings.hpp"

#include <fmt/core.h>

#include <set>

#include "problems/diffusion/boundary.hpp"
#include "problems/diffusion/maps/map_drawing.hpp"
#include "problems/diffusion/transport/curved_path.hpp"

namespace mlqmc::inline problems {
namespace {

/// More would hide the site.
constexpr std::size_t kMostPointsDrawn = 500;
constexpr std::size_t kMostPathsDrawn = 50;

void add_points(Landmark::Kind kind, std::span<const Point> points, std::vector<Landmark>& landmarks) {
  if (points.size() > kMostPointsDrawn) return;
  for (const Point& point : std::set(points.begin(), points.end()))
    landmarks.push_back({"", kind, {Simplex{0, {point}}}});
}

}  // namespace

std::vector<Landmark> landmarks_of(const DiffusionParameters& parameters, const Mesh& mesh) {
  std::vector<Landmark> landmarks;
  if (!parameters.equation) return landmarks;
  for (const auto& [condition, facets] : place_conditions(mesh, parameters.equation->conditions)) {
    if (condition.kind == BoundaryCondition::Kind::kNeumann) continue;
    Landmark& river =
        landmarks.emplace_back(Landmark{condition.boundary == kRemainder ? "" : condition.boundary});
    for (const Facet& facet : facets) river.parts.push_back(facet_simplex(mesh, facet));
  }
  for (const WellParameters& well : parameters.equation->wells)
    landmarks.push_back({well.name, Landmark::Kind::kWell, {Simplex{1, {well.from, well.to}}}});
  return landmarks;
}

std::string drawing_name(const std::string& caption, const MapView& view) {
  return caption + (view.name.empty() ? "" : ", " + view.name) + ".svg";
}

std::vector<File> draw_site(const DiffusionParameters& parameters, const Mesh& mesh,
                            std::span<const MeshArray> arrays,
                            std::span<const std::vector<PathPoint>> paths) {
  std::vector<Landmark> landmarks = landmarks_of(parameters, mesh);
  for (const Formation& formation : parameters.formations) {
    if (formation.observations)
      add_points(Landmark::Kind::kBorehole, formation.observations->points(), landmarks);
  }
  add_points(Landmark::Kind::kPiezometer, parameters.piezometers, landmarks);
  std::size_t drawn = 0;
  for (const std::vector<PathPoint>& path : paths) {
    if (path.empty() || mesh.dimension == 1 || ++drawn > kMostPathsDrawn) continue;
    Landmark& line = landmarks.emplace_back(Landmark{"", Landmark::Kind::kPath});
    for (std::size_t k = 1; k < path.size(); ++k)
      line.parts.push_back({1, {path[k - 1].point, path[k].point}});
  }
  std::ranges::stable_sort(landmarks, {}, &Landmark::kind);
  std::vector<File> files;
  for (MapView& view : map_views(mesh, landmarks)) {
    const std::vector<MapView::Mark> marks = view.marks;
    for (const MeshArray& array : arrays) {
      // Each picture shows where its own quantity was measured.
      const bool is_solution = array.name == std::string_view("solution");
      view.marks = marks;
      std::erase_if(view.marks, [&](const MapView::Mark& mark) {
        return mark.kind == (is_solution ? Landmark::Kind::kBorehole : Landmark::Kind::kPiezometer);
      });
      std::string caption = std::string(array.name) + ": one sample";
      if (is_solution && parameters.equation->time)
        caption += fmt::format(" at t = {}<?unit time?>", parameters.equation->time->output_times.back());
      files.push_back({drawing_name(caption, view),
                       draw_map(view, interpolate(mesh, array.values, view.pixels), ColourRange::kValues)});
    }
  }
  return files;
}

}  // namespace mlqmc::inline problems
