#include "engine/checkpoint/identity.hpp"

#include <fmt/format.h>
#include <zlib.h>

#include <algorithm>
#include <fstream>
#include <nlohmann/json.hpp>

#include "engine/series/names.hpp"
#include "engine/study/layers.hpp"
#include "engine/study/scenario_options.hpp"

namespace mlqmc::engine {
namespace {

namespace fs = std::filesystem;

/// A document's numbers, strings and booleans, by paths such as problem.domain.box.cells[0].
using Leaves = std::map<std::string, Json>;

void add_leaves(const Json& value, const std::string& path, Leaves& leaves) {
  if (value.is_null()) return;
  if (!value.is_structured()) {
    leaves[path] = value;
    return;
  }
  for (const auto& [key, item] : value.items())
    add_leaves(item, value.is_array() ? fmt::format("{}[{}]", path, key) : fmt::format("{}.{}", path, key),
               leaves);
}

/// The values that the samples depend on.
Leaves decisive_values(const std::string& study_json, std::span<const std::string> incidental_keys) {
  const Setting study = Setting::parse(study_json, "");
  Leaves leaves;
  add_leaves(study.at("plugin").json(), "plugin", leaves);
  const auto add_problem = [&](Json problem, const std::string& path) {
    for (const std::string& key : incidental_keys) {
      if (problem.is_object()) problem.erase(key);
    }
    add_leaves(problem, path, leaves);
  };
  if (!study.find("scenarios")) add_problem(study.object_at("problem").json(), "problem");
  for (const ScenarioRequest& scenario : read_scenarios(study))
    add_problem(parse_json(scenario.parameters), "scenarios." + scenario.name + ".problem");
  Json layers = layer_settings(study.json());
  layers.erase("scenarios");
  for (const auto& [key, value] : layers.items()) add_leaves(value, key, leaves);
  for (const char* key : {"seed", "method", "scramble", "randomizations", "antithetic", "points"}) {
    if (const auto value = study.object_at("estimator").find(key))
      add_leaves(value->json(), value->path(), leaves);
  }
  // An empty list is a choice too, so this counts as one value.
  if (const auto events = study.object_at("estimator").find("rare_events"))
    leaves[events->path()] = events->json();
  return leaves;
}

std::string digest_of(const fs::path& file) {
  std::ifstream stream(file, std::ios::binary);
  std::vector<char> buffer(1 << 16);
  uLong checksum = 0;
  std::uint64_t size = 0;
  while (const std::streamsize count = stream.read(buffer.data(), std::ssize(buffer)).gcount()) {
    checksum = crc32_z(checksum, reinterpret_cast<const Bytef*>(buffer.data()), count);
    size += count;
  }
  return fmt::format("{}-{:08x}", size, checksum);
}

std::string shown(const Json& value) { return value.is_null() ? "not given" : format_json(value); }

}  // namespace

Identity identify(const Study& study, const fs::path& folder) {
  Identity identity{study.as_written, study.document.json_text(), study.plan.description().outputs};
  std::map<fs::path, std::string> digests;  // Scenarios name the same files.
  for (const auto& [path, value] : decisive_values(identity.filled, study.instance.incidental_keys)) {
    if (!value.is_string() || !(path.starts_with("problem") || path.starts_with("scenarios"))) continue;
    const fs::path file = folder / value.get<std::string>();
    if (std::error_code no_path; !fs::is_regular_file(file, no_path)) continue;
    if (!digests.contains(file)) digests[file] = digest_of(file);
    identity.files[path] = digests[file];
  }
  return identity;
}

std::vector<std::string> differences(const Identity& before, const Identity& now,
                                     std::span<const std::string> incidental_keys) {
  Leaves old_written = decisive_values(before.as_written, incidental_keys);
  Leaves new_written = decisive_values(now.as_written, incidental_keys);
  Leaves old_values = decisive_values(before.filled, incidental_keys);
  Leaves new_values = decisive_values(now.filled, incidental_keys);
  for (const auto& [path, value] : old_values) new_values.try_emplace(path);
  std::vector<std::string> lines;
  for (const auto& [path, value] : new_values) {
    if (before.files.contains(path) && now.files.contains(path)) {
      if (before.files.at(path) != now.files.at(path))
        lines.push_back(fmt::format("{}: the file {} has other contents", path, shown(value)));
    } else if (old_values[path] != value && old_written[path] != new_written[path]) {
      // A changed default is not listed: the levels' fingerprints show whether it matters.
      lines.push_back(fmt::format("{} was {}, and is now {}", path, shown(old_values[path]), shown(value)));
    }
  }
  if (lines.empty() && !std::ranges::is_permutation(before.outputs, now.outputs)) {
    lines.push_back(fmt::format("the outputs were {}, and are now {}", list_names(before.outputs),
                                list_names(now.outputs)));
  }
  return lines;
}

}  // namespace mlqmc::engine
