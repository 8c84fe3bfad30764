#include "problems/diffusion/map_files.hpp"

#include <fmt/format.h>

#include "geometry/files/vtu_writer.hpp"
#include "problems/diffusion/maps/map_drawing.hpp"
#include "problems/diffusion/maps/raster.hpp"
#include "problems/diffusion/site_drawings.hpp"

namespace mlqmc::inline problems {
namespace {

/// One statistic of a map, or its error.
struct MapLayer {
  const MapParameters* map;
  std::string name;
  std::string caption;
  std::vector<double> values;
  ColourRange range;
  bool has_unit;
  bool is_drawn;
};

const char* quantity_words(const MapParameters& map) {
  using enum MapParameters::Of;
  return map.of == kSolution ? "the solution" : map.of == kDrawdown ? "the drawdown" : "the field";
}

std::string event_words(const MapParameters& map, const DiffusionParameters& parameters) {
  if (map.threshold)
    return fmt::format("probability that {} is {} {}<?unit?>", quantity_words(map),
                       map.is_below ? "below" : "above", *map.threshold);
  std::string well = parameters.equation->wells[map.capture.well].name;
  std::ranges::replace(well, '/', ' ');  // The caption is the name of a file.
  const double within = map.capture.within;
  return fmt::format("probability of reaching {}{}", well,
                     std::isinf(within) ? "" : fmt::format(" within {}<?unit time?>", within));
}

std::vector<MapLayer> layers_of(const DiffusionParameters& parameters, double origin,
                                const mlqmc_map_estimate* next) {
  std::vector<MapLayer> layers;
  mlqmc_map_estimate of_values{};
  for (const MapParameters& map : parameters.maps) {
    const std::string when = map.time ? fmt::format(" at t = {}<?unit time?>", *map.time) : "";
    const auto add = [&](const char* suffix, const std::string& words, std::span<const double> values,
                         const double* errors, ColourRange range) {
      if (values.empty()) return;
      const bool has_unit = range != ColourRange::kProbability;
      const bool is_drawn = !(has_unit && map.shares_values);
      layers.push_back({&map,
                        map.name + suffix,
                        fmt::format("{}: {}{}", map.name, words, when),
                        {values.begin(), values.end()},
                        range,
                        has_unit,
                        is_drawn});
      layers.push_back({&map,
                        map.name + suffix + "_error",
                        fmt::format("{}: error of the {}{}", map.name, words, when),
                        {errors, errors + values.size()},
                        ColourRange::kErrors,
                        has_unit,
                        is_drawn && std::isfinite(errors[0])});
    };
    if (map.has_values()) of_values = *next++;
    if (map.of != MapParameters::Of::kCapture && !map.name.empty()) {
      std::vector<double> means(of_values.mean, of_values.mean + of_values.count);
      for (double& mean : means) mean += map.of == MapParameters::Of::kSolution ? origin : 0;
      add("_mean", fmt::format("mean of {}", quantity_words(map)), means, of_values.mean_error,
          ColourRange::kValues);
      add("_standard_deviation", fmt::format("standard deviation of {}", quantity_words(map)),
          {of_values.deviation, of_values.count}, of_values.deviation_error, ColourRange::kValues);
    }
    if (!map.has_event()) continue;
    add("_probability", event_words(map, parameters), {next->mean, next->count}, next->mean_error,
        ColourRange::kProbability);
    ++next;
  }
  return layers;
}

void add_rasters(const Mesh& mesh, std::span<const MapLayer> layers, std::vector<File>& files) {
  std::map<double, Raster> rasters;
  for (const MapLayer& layer : layers) {
    const double size = layer.map->raster;
    if (size > 0)
      files.push_back(
          {layer.name + ".asc", rasters.try_emplace(size, mesh, size).first->second.to_ascii(layer.values)});
  }
}

void add_drawings(const Mesh& mesh, std::span<const MapView> views, std::span<const MapLayer> layers,
                  std::vector<File>& files) {
  for (const MapLayer& layer : layers) {
    if (!layer.is_drawn) continue;
    for (const MapView& view : views) {
      files.push_back(
          {drawing_name(layer.caption, view),
           draw_map(view, interpolate(mesh, layer.values, view.pixels), layer.range, layer.has_unit)});
    }
  }
}

}  // namespace

std::vector<Map> declared_maps(std::span<const MapParameters> maps) {
  using enum MapParameters::Source;
  std::vector<Map> declared;
  for (const MapParameters& map : maps) {
    if (map.has_values()) {
      declared.push_back({.name = map.name,
                          .needs_measurements = map.source == kMeasurements,
                          .tolerance = map.has_event() ? 0 : map.tolerance});
    }
    if (map.has_event()) declared.push_back({.name = map.name, .is_event = true, .tolerance = map.tolerance});
  }
  return declared;
}

File solution_statistics_file(const Mesh& mesh, double offset, const mlqmc_map_estimate& estimate) {
  std::vector<MeshArray> arrays{{"mean"}, {"variance"}};
  for (std::size_t vertex = 0; vertex < estimate.count; ++vertex) {
    arrays[0].values.push_back(offset + estimate.mean[vertex]);
    arrays[1].values.push_back(estimate.deviation[vertex] * estimate.deviation[vertex]);
  }
  return {"statistics.vtu", to_vtu(mesh, arrays)};
}

std::vector<File> map_files(const DiffusionParameters& parameters, const Mesh& mesh, const Mesh& level_0,
                            double origin, const mlqmc_map_estimate* estimates) {
  const std::vector<MapLayer> layers = layers_of(parameters, origin, estimates);
  std::vector<File> files;
  if (layers.empty()) return files;

  std::vector<MeshArray> arrays;
  for (const MapLayer& layer : layers) arrays.push_back({layer.name.c_str(), layer.values});
  files.push_back({"maps.vtu", to_vtu(mesh, arrays)});
  add_rasters(mesh, layers, files);
  add_drawings(mesh, map_views(mesh, landmarks_of(parameters, level_0)), layers, files);
  return files;
}

}  // namespace mlqmc::inline problems
