#include "wells.hpp"

#include <fmt/format.h>

#include "common/json/suggestion.hpp"
#include "plugins/readers/data.hpp"
#include "problems/diffusion/wells/well_points.hpp"

namespace mlqmc {
namespace {

/// A point is at a well within this many cell sizes of it, or within this share of its radius.
constexpr double kAtWell = 1e-6;
constexpr double kInsideWall = 0.999;
/// A share of a screen below this is round-off.
constexpr double kNegligibleScreenShare = 1e-3;
/// A screen is tried at this many points between its ends.
constexpr int kPointsOnScreen = 64;
/// Of the domain's diagonal. A wider well is a mistake of units, and no line sink.
constexpr double kLargestRadius = 0.1;

void read_screen(const Setting& screen, const Mesh& mesh, PointLocator& locator, WellParameters& well) {
  if (mesh.dimension < 3)
    screen.fail(fmt::format("needs a 3D domain; in {}D give the point \"at\"", mesh.dimension));
  const std::vector<Setting> ends = screen.items();
  if (ends.size() != 2 || !ends[0].is_list())
    screen.fail("must be its two ends, as in [[x, y, top], [x, y, bottom]]");
  well.from = read_point(ends[0], mesh, locator);
  well.to = read_point(ends[1], mesh, locator);
  if (norm(well.to - well.from) <= kAtWell * mean_cell_size(mesh))
    screen.fail("its ends are the same point; give both ends, or use \"at\"");
  for (int k = 1; k < kPointsOnScreen; ++k) {
    const Point point = well.from + static_cast<double>(k) / kPointsOnScreen * (well.to - well.from);
    if (locator(point).outside <= kOnBoundaryTolerance) continue;
    screen.fail(fmt::format("it leaves the domain at {}; give a well for each part that is inside",
                            mesh.format_point(point)));
  }
}

WellParameters read_well(const Setting& given, const std::string& name, const Mesh& mesh,
                         const Variables& variables, PointLocator& locator) {
  WellParameters well{.name = name, .pumping = read_function(given.at("pumping"), variables)};
  given.exclude("at", "screen");
  if (const auto screen = given.find("screen")) {
    read_screen(*screen, mesh, locator, well);
  } else {
    const auto at = given.find("at");
    if (mesh.dimension == 3 && (!at || (at->is_list() && at->items().size() == 2)))
      given.fail(R"(in 3D it needs a "screen": [[x, y, top], [x, y, bottom]], or a point "at": [x, y, z])");
    well.from = well.to = read_point(given.at("at"), mesh, locator);
  }
  if (const auto radius = given.find("radius")) {
    well.radius = radius->positive();
    const double width = norm(bounding_box(mesh.vertices).extent());
    if (well.radius > kLargestRadius * width)
      radius->fail(fmt::format(
          "is too large for a domain {:.3g} across; check its unit, or mesh the well as a boundary", width));
  }
  return well;
}

}  // namespace

std::vector<WellParameters> read_wells(const Setting& wells, const Mesh& mesh, const Variables& variables) {
  std::vector<WellParameters> result;
  PointLocator locator(mesh);
  for (const std::string& name : wells.keys())
    result.push_back(read_well(wells.at(name), name, mesh, variables, locator));
  return result;
}

void check_well_head(const Setting& place, const Mesh& mesh, std::span<const WellParameters> wells,
                     const std::string& name) {
  const auto well = std::ranges::find(wells, name, &WellParameters::name);
  if (well == wells.end()) {
    std::vector<std::string> names;
    std::ranges::transform(wells, std::back_inserter(names), &WellParameters::name);
    place.fail(fmt::format(
        "no well named \"{}\"{}", name,
        names.empty() ? "; add it to problem.diffusion.wells" : suggest(name, names, "the study has:")));
  }
  if (mesh.dimension == 1 || well->pumping.constant() == 0) return;
  const std::string path = "problem.diffusion.wells." + name;
  if (mesh.dimension == 3 && !well->is_screen())
    place.fail(
        fmt::format("the head at a point sink is infinite; give {} a \"screen\" and a \"radius\"", path));
  if (well->radius == 0)
    place.fail(fmt::format("the head in a well without a radius is infinite; give {} a \"radius\"", path));
  if (surrounded_share(*well, well_points(mesh, well->from, well->to)) < 1 - kNegligibleScreenShare) {
    place.fail(fmt::format(
        "{} lies on the boundary, but its head needs the domain all around it; move it inwards", path));
  }
}

const WellParameters* find_well_at(const Mesh& mesh, std::span<const WellParameters> wells,
                                   const Point& point) {
  if (mesh.dimension == 1 || wells.empty()) return nullptr;
  const double least = kAtWell * norm(mesh.cell_simplex(0).bounds().extent());
  for (const WellParameters& well : wells) {
    const Point axis = well_axis(well.from, well.to);
    const Point nearest =
        well.from + std::clamp(dot(point - well.from, axis), 0.0, norm(well.to - well.from)) * axis;
    if (well.pumping.constant() != 0 && norm(point - nearest) < std::max(least, kInsideWall * well.radius))
      return &well;
  }
  return nullptr;
}

void warn_of_earlier_wells(DiffusionParameters& parameters) {
  using enum OutputParameters::Type;
  if (parameters.discretization.well_near_fields || !parameters.equation) return;
  for (const OutputParameters& output : parameters.outputs) {
    const auto is_affected = [&](const WellParameters& well) {
      return well.pumping.constant() != 0 &&
             (output.type == kTravelTime ||
              (output.type == kWellHead && output.group == well.name && well.is_screen()));
    };
    if (std::ranges::none_of(parameters.equation->wells, is_affected)) continue;
    parameters.warnings.push_back(
        fmt::format("problem.outputs.{}: this run keeps the wells of release 0.2, with which {}. The error "
                    "bar may not show that; start a new run to be sure.",
                    output.name,
                    output.type == kTravelTime
                        ? "a particle may miss a well whose capture zone is narrower than the cells"
                        : "the head in a partial screen is wrong on cells that are wider than it is long"));
  }
}

}  // namespace mlqmc
