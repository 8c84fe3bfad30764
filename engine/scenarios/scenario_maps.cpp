#include "engine/scenarios/scenario_maps.hpp"

#include <boost/algorithm/string/replace.hpp>

namespace mlqmc::engine {
namespace {

constexpr std::string_view kMapFile = "maps.vtu";

/// The text of a VTU file, cut at both ends of its arrays at the points.
struct VtuParts {
  explicit VtuParts(std::string_view text) {
    constexpr std::string_view kStart = "<PointData>\n";
    const std::size_t start = text.find(kStart);
    const std::size_t end = text.find("</PointData>", start);
    if (end == std::string_view::npos) return;
    head = text.substr(0, start + kStart.size());
    arrays = text.substr(head.size(), end - head.size());
    tail = text.substr(end);
  }

  std::string_view head;
  std::string_view arrays;
  std::string_view tail;
};

/// The files are named by their scenarios. Nothing if they have different meshes.
std::optional<File> joined(std::span<const File> files) {
  if (files.empty()) return std::nullopt;
  const VtuParts first(files.front().contents);
  File all{std::string(kMapFile), std::string(first.head)};
  for (const auto& [scenario, text] : files) {
    const VtuParts own(text);
    if (own.head.empty() || own.head != first.head || own.tail != first.tail) return std::nullopt;
    all.contents += boost::replace_all_copy(std::string(own.arrays), " Name=\"", " Name=\"" + scenario + '.');
  }
  all.contents += first.tail;
  return all;
}

std::vector<File> files_of_maps(std::span<const Scenario> scenarios, int level,
                                const mlqmc_map_estimate* estimates) {
  std::vector<File> all;
  std::vector<File> meshes;
  for (const Scenario& scenario : scenarios) {
    const std::span own(estimates, scenario.declared.maps.size());
    estimates += own.size();
    const bool has_maps =
        std::ranges::any_of(own, [](const mlqmc_map_estimate& map) { return map.count > 0; });
    if (!scenario.declared.map_files || !(has_maps || is_shown_in_report(scenario))) continue;
    for (File& file : scenario.declared.map_files(level, own.data())) {
      if (file.name == kMapFile) {
        meshes.push_back({scenario.name, std::move(file.contents)});
      } else if (is_shown_in_report(scenario) || !file.name.ends_with(".svg")) {
        all.push_back({scenario.name + '.' + file.name, std::move(file.contents)});
      }
    }
  }
  if (std::optional<File> one = joined(meshes)) {
    all.push_back(std::move(*one));
  } else {
    for (auto& [scenario, text] : meshes)
      all.push_back({scenario + '.' + std::string(kMapFile), std::move(text)});
  }
  return all;
}

}  // namespace

void declare_maps(std::span<const Scenario> scenarios, Declarations& declared) {
  std::vector<std::pair<const Declarations*, std::size_t>> owners;
  bool is_complete = true;
  for (const Scenario& scenario : scenarios) {
    const Declarations& own = scenario.declared;
    for (std::size_t k = 0; k < own.maps.size(); ++k) {
      Map& map = declared.maps.emplace_back(own.maps[k]);
      if (!map.name.empty()) map.name.insert(0, scenario.name + '.');
      owners.emplace_back(&own, k);
      is_complete = is_complete && own.map_points && own.interpolate_map && own.map_files;
    }
  }
  if (!is_complete) return;  // The Plan refuses that.
  declared.map_points = [owners](std::size_t map, int level) {
    return owners[map].first->map_points(owners[map].second, level);
  };
  declared.interpolate_map = [owners](std::size_t map, auto... arguments) {
    owners[map].first->interpolate_map(owners[map].second, arguments...);
  };
  declared.map_files = std::bind_front(files_of_maps, scenarios);
}

}  // namespace mlqmc::engine
