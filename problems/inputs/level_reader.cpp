#include "problems/inputs/level_reader.hpp"

namespace mlqmc::inline problems {
namespace {

std::vector<Unresolved> read_unresolved(const Setting& level, int number) {
  std::vector<Unresolved> all;
  if (!level.find("unresolved")) return all;
  for (const Setting& entry : level.at("unresolved").one_or_more()) {
    const auto output = entry.find("output");
    const auto absolute = entry.find("absolute");
    const auto relative = entry.find("relative");
    Unresolved& added = all.emplace_back(Unresolved{.level = number, .reason = entry.at("reason").text()});
    if (output) added.output = output->text();
    if (absolute) added.absolute = absolute->number();
    if (relative) added.relative = relative->number();
    if (!absolute && !relative) added.absolute = HUGE_VAL;
  }
  return all;
}

}  // namespace

schema::Key levels_key(const std::string& plugin, schema::Key config, const std::string& unit) {
  using namespace schema;
  const Type unresolved =
      object({{"reason", text(), "A few words that complete: the level does not resolve …", kRequired},
              {"output", text(), "The one that is affected; by default all."},
              {"absolute", number(0), "A bound on the bias, in the output's unit."},
              {"relative", number(0), "A bound as a share of the output's mean. The two add up."}});
  const Type level =
      object({std::move(config),
              {"cost", positive(),
               "Of one evaluation, in " + unit + "; by default 1, and then twice that of the level before."},
              {"resolution", positive(),
               "The cell size or step, in any unit; by default 1, and then half that of the level before."},
              {"unresolved", one_or_list(unresolved.shared_as("unresolved")),
               "What it is too coarse for. With no bound, this level and those below are not trusted."}});
  return {"levels", one_or_list(level.shared_as(plugin + "_level")),
          "From coarse to fine; by default one level, with an empty config."};
}

schema::Key finest_is_exact_key() {
  return {"finest_is_exact", schema::boolean(),
          "Whether the last level has no bias; by default true only for one level."};
}

std::vector<ExternalLevel> read_external_levels(const Setting& problem) {
  if (!problem.find("levels")) return {{"{}", 1}};
  std::vector<ExternalLevel> levels;
  for (const Setting& level : problem.at("levels").one_or_more()) {
    const Setting resolution = level.at("resolution", levels.empty() ? 1 : levels.back().resolution / 2);
    if (!levels.empty() && resolution.number() >= levels.back().resolution)
      resolution.fail("must be smaller than that of the level before; give it for every level, or for none");
    levels.push_back({level.object_at("config").json_text(),
                      level.at("cost", levels.empty() ? 1 : 2 * levels.back().cost).number(),
                      resolution.number(), read_unresolved(level, static_cast<int>(levels.size()))});
  }
  return levels;
}

void declare_levels(std::span<const ExternalLevel> levels, Declarations& declared) {
  for (const ExternalLevel& level : levels) {
    declared.resolution.push_back(level.resolution);
    declared.unresolved.insert(declared.unresolved.end(), level.unresolved.begin(), level.unresolved.end());
  }
}

}  // namespace mlqmc::inline problems
