#include "wells.hpp"

#include <fmt/format.h>

#include "plugins/readers/data.hpp"

namespace mlqmc::plugins {
namespace {

/// Ends of a screen within this many cell sizes are the same point.
constexpr double kAtWell = 1e-6;
/// A screen is tried at this many points between its ends.
constexpr int kPointsOnScreen = 64;
/// Of the domain's diagonal. A wider well is a mistake of units, and no line sink.
constexpr double kLargestRadius = 0.1;

void read_screen(const Setting& screen, const Mesh& mesh, PointLocator& locator, WellParameters& well) {
  if (mesh.dimension < 3)
    screen.fail(fmt::format("needs a 3D domain; in {}D give the point \"at\"", mesh.dimension));
  const std::vector<Setting> ends = screen.items();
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

WellParameters read_well(const Setting& given, const std::string& name, const Mesh& mesh, LoadReader& loads,
                         PointLocator& locator) {
  WellParameters well{.name = name, .pumping = loads.read(given.at("pumping"))};
  if (const auto screen = given.find("screen")) {
    read_screen(*screen, mesh, locator, well);
  } else {
    const auto at = given.find("at");
    if (mesh.dimension == 3 && (!at || (at->is_list() && at->items().size() == 2)))
      given.fail(R"(in 3D it needs a "screen": [[x, y, top], [x, y, bottom]], or a point "at": [x, y, z])");
    well.from = well.to = read_point(given.at("at"), mesh, locator);
  }
  if (const auto radius = given.find("radius")) {
    well.radius = radius->number();
    const double width = norm(bounding_box(mesh.vertices).extent());
    if (well.radius > kLargestRadius * width)
      radius->fail(fmt::format(
          "is too large for a domain {:.3g} across; check its unit, or mesh the well as a boundary", width));
  }
  return well;
}

}  // namespace

schema::Type well_keys() {
  using namespace schema;
  const Type end =
      list(number(), 3, 3).called("an end of the screen, which is [[x, y, top], [x, y, bottom]]");
  const Type keys = object(
      {{"pumping", load_type(), "The volume that it takes out in a unit of time; negative for injection.",
        kRequired},
       {"at", point_type(), "Its point. It need not be a vertex."},
       {"screen", list(end, 2, 2).called("its two ends, as in [[x, y, top], [x, y, bottom]]"),
        "Instead, in 3D. It may be inclined."},
       {"radius", positive(), "Where particles arrive. A well_head needs it, unless the pumping is 0."}});
  return keys.with_one_of({"at", "screen"});
}

std::vector<WellParameters> read_wells(const Setting& wells, const Mesh& mesh, LoadReader& loads) {
  std::vector<WellParameters> result;
  PointLocator locator(mesh);
  for (const std::string& name : wells.keys())
    result.push_back(read_well(wells.at(name), name, mesh, loads, locator));
  return result;
}

}  // namespace mlqmc::plugins
