#include "problems/inputs/level_reader.hpp"

namespace mlqmc {
namespace {

std::vector<Unresolved> read_unresolved(const Setting& level, int number) {
  std::vector<Unresolved> all;
  if (!level.find("unresolved")) return all;
  for (const Setting& entry : one_or_more(level.at("unresolved"))) {
    entry.allow_keys({"reason", "output", "absolute", "relative"});
    const auto output = entry.find("output");
    const auto absolute = entry.find("absolute");
    const auto relative = entry.find("relative");
    Unresolved& added = all.emplace_back(Unresolved{.level = number, .reason = entry.at("reason").text()});
    if (output) added.output = output->text();
    if (absolute) added.absolute = absolute->non_negative();
    if (relative) added.relative = relative->non_negative();
    if (!absolute && !relative) added.absolute = HUGE_VAL;
  }
  return all;
}

}  // namespace

std::vector<Setting> one_or_more(const Setting& setting) {
  std::vector<Setting> items = setting.is_list() ? setting.items() : std::vector{setting};
  if (items.empty() || items.size() > 10000) setting.fail("must list from 1 to 10,000 items");
  return items;
}

std::vector<ExternalLevel> read_external_levels(const Setting& problem) {
  if (!problem.find("levels")) return {{"{}", 1}};
  std::vector<ExternalLevel> levels;
  for (const Setting& level : one_or_more(problem.at("levels"))) {
    level.allow_keys({"config", "cost", "resolution", "unresolved"});
    const Setting resolution = level.at("resolution", levels.empty() ? 1 : levels.back().resolution / 2);
    if (!levels.empty() && resolution.positive() >= levels.back().resolution)
      resolution.fail("must be smaller than that of the level before; give it for every level, or for none");
    levels.push_back({level.object_at("config").json_text(),
                      level.at("cost", levels.empty() ? 1 : 2 * levels.back().cost).positive(),
                      resolution.positive(), read_unresolved(level, static_cast<int>(levels.size()))});
  }
  return levels;
}

void declare_levels(std::span<const ExternalLevel> levels, Declarations& declared) {
  for (const ExternalLevel& level : levels) {
    declared.resolution.push_back(level.resolution);
    declared.unresolved.insert(declared.unresolved.end(), level.unresolved.begin(), level.unresolved.end());
  }
}

}  // namespace mlqmc
