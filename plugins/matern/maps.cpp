#include "maps.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "plugins/matern/outputs/captured.hpp"

namespace mlqmc::plugins {
namespace {

constexpr std::string_view kPosteriorField = "posterior_field";
constexpr double kMostRasterCells = 1e7;

/// It becomes part of the names of arrays and files.
void check_map_name(const Setting& map, const std::string& name) {
  const auto is_plain = [](unsigned char letter) {
    return std::isalnum(letter) != 0 || letter == '_' || letter == '-' || letter >= 0x80;
  };
  if (name.empty() || !std::ranges::all_of(name, is_plain))
    map.fail("a map's name may have only letters, digits, - and _, since it names arrays and files");
}

double read_raster(const Setting& raster, const Mesh& mesh) {
  if (mesh.dimension != 2 || mesh.frame.axes != Frame().axes)
    raster.fail("needs a 2D mesh in the x-y plane; remove this, and cut maps.vtu in ParaView");
  const Point extent = bounding_box(mesh.vertices).extent();
  const double cells = (extent[0] / raster.number() + 1) * (extent[1] / raster.number() + 1);
  if (cells > kMostRasterCells)
    raster.fail(fmt::format("would make {:.2g} cells, and a raster may have {:g}; give a larger cell size",
                            cells, kMostRasterCells));
  return raster.number();
}

void read_quantity(const Setting& given, const DiffusionParameters& parameters, MapParameters& map) {
  for (const char* key : {"within", "porosity"}) {
    if (const auto stray = given.find(key)) stray->fail(R"(belongs to a map with "capture"; remove this)");
  }
  map.of = given.at("of").choice<MapParameters::Of>();
  if (map.of != MapParameters::Of::kField && !parameters.equation)
    given.at("of").fail(R"(there is no solution without problem.diffusion; add that, or choose "field")");
  given.exclude("above", "below");
  map.is_below = given.find("below").has_value();
  if (const auto threshold = given.find(map.is_below ? "below" : "above"))
    map.threshold = threshold->number();
}

std::optional<double> read_map_time(const Setting& given, MapParameters::Of of, bool runs_in_time) {
  const auto time = given.find("time");
  if (of == MapParameters::Of::kField) {
    if (time) time->fail("the field does not change in time; remove this");
  } else if (!runs_in_time) {
    if (time) time->fail(R"(the study is steady; give problem.diffusion a "storage", or remove this)");
  } else if (of == MapParameters::Of::kCapture) {
    given.at("capture").fail("particles are not built for flow in time; follow them in a steady study");
  } else if (!time) {
    given.fail(R"(the study runs in time, so this map needs a "time")");
  }
  return time ? std::optional(time->number()) : std::nullopt;
}

MapParameters read_map(const Setting& given, OutputStudy& study, const DiffusionParameters& parameters) {
  MapParameters map;
  if (given.which_key() == "of") {
    read_quantity(given, parameters, map);
  } else {
    for (const char* key : {"above", "below"}) given.exclude("capture", key);
    map.of = MapParameters::Of::kCapture;
    map.capture = read_capture(given, "capture", study);
  }
  map.time = read_map_time(given, map.of, parameters.equation && parameters.equation->time);
  if (const auto tolerance = given.find("tolerance")) map.tolerance = tolerance->number();
  if (const auto raster = given.find("raster")) map.raster = read_raster(*raster, *study.mesh);
  return map;
}

/// A further threshold of a quantity goes behind the map that has its values, which are then summed only
/// once.
void add_map(MapParameters map, std::vector<MapParameters>& maps) {
  auto place = maps.end();
  map.shares_values = false;
  for (auto other = maps.begin(); map.threshold && other != maps.end(); ++other) {
    if (other->of != map.of || other->time != map.time) continue;
    map.shares_values = true;
    place = other + 1;
  }
  maps.insert(place, std::move(map));
}

/// Without what a resumed run may change and keep its samples.
std::string sampled_part(const Setting& given) {
  Json rest = given.json();
  for (const char* key : {"tolerance", "raster"}) rest.erase(key);
  return rest.dump();
}

}  // namespace

schema::Type maps_keys() {
  using namespace schema;
  using enum MapParameters::Of;
  return by_name(
      object(
          {{"of", choice({{"solution", kSolution}, {"drawdown", kDrawdown}, {"field", kField}}),
            "The quantity whose mean and standard deviation are mapped."},
           {"above", number(), "Also maps the probability that it is above this."},
           {"below", number(), "Or that it is below this."},
           {"time", number(0), "When it is taken, in a study in time."},
           {"capture", label_type(), "Instead of `of`: maps the probability that water reaches this well."},
           {"within", positive(), "The time that it may take; by default any."},
           {"porosity", regional_formula_type(), "For `within`. In a plan view, times the thickness."},
           {"tolerance", positive(),
            "The error to reach in the probability, or else in the mean and the standard deviation."},
           {"raster", positive(), "Also writes a 2D map as ESRI ASCII rasters, with this cell size."}})
          .with_one_of({"of", "capture"}));
}

void read_maps(const Setting& problem, const Mesh& mesh, const Variables& variables,
               DiffusionParameters& parameters) {
  using enum MapParameters::Source;
  OutputStudy study{.mesh = &mesh,
                    .variables = &variables,
                    .discretization = parameters.discretization,
                    .warnings = &parameters.warnings};
  if (parameters.equation) study.wells = parameters.equation->wells;
  const auto maps = problem.find("maps");
  for (const std::string& name : maps ? maps->keys() : std::vector<std::string>()) {
    check_map_name(maps->at(name), name);
    MapParameters map = read_map(maps->at(name), study, parameters);
    map.name = name;
    map.definition = sampled_part(maps->at(name));
    add_map(std::move(map), parameters.maps);
  }

  const Setting statistics = problem.at("solution_statistics");
  if (statistics.boolean()) {
    if (!parameters.equation) statistics.fail("there is no solution without problem.diffusion; add that");
    parameters.maps.push_back({.source = kSolutionStatistics});
  }
  const auto stands_in = [](const MapParameters& map) {
    return map.of == MapParameters::Of::kField || map.name == kPosteriorField;
  };
  if ((parameters.field.variance.constant() != 0 || parameters.field.is_uncertain()) &&
      std::ranges::none_of(parameters.maps, stands_in))
    parameters.maps.push_back(
        {.name = std::string(kPosteriorField), .of = MapParameters::Of::kField, .source = kMeasurements});
}

}  // namespace mlqmc::plugins
