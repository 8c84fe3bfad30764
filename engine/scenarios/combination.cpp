#include "engine/scenarios/combination.hpp"

#include <fmt/format.h>

#include <map>

#include "common/json/suggestion.hpp"
#include "engine/schedule/unresolved_levels.hpp"

namespace mlqmc::engine {
namespace {

/// A scenario's outputs are not extrapolated if its steps, on a logarithmic scale, vary by more than this
/// factor against the common ones. If they are in proportion, only the fitted order changes.
constexpr double kMostStepVariation = 1.1;

void append_output(Scenario& scenario, std::size_t own, std::string name, std::vector<std::string>& outputs) {
  scenario.output_places[own] = outputs.size();
  outputs.push_back(std::move(name));
}

/// For one scenario, or for those of one sweep.
void add_outputs(std::span<Scenario> members, CombinedScenarios& all) {
  const Scenario& first = members.front();
  const std::vector<std::string>& names = first.description.outputs;
  for (Scenario& member : members) {
    if (member.description.outputs != names) {
      throw std::invalid_argument(fmt::format(
          "{}it has other outputs than \"{}\"; give a sweep's values the same, or make them scenarios",
          scenario_prefix(member.name), first.name));
    }
    member.output_places.resize(names.size());
  }
  std::vector<bool> is_swept(names.size(), first.sweep.has_value());
  for (const Series& series : first.declared.series) {
    for (const std::size_t k : places_of_series(series.name, names)) is_swept[k] = false;
  }
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (!first.sweep || !is_swept[k]) continue;
    Series& series = all.declared.series.emplace_back(*first.sweep);
    series.name += '.' + names[k];
    for (std::size_t value = 0; value < members.size(); ++value)
      append_output(members[value], k, point_name(series.name, value), all.description.outputs);
  }
  for (Scenario& member : members) {
    for (std::size_t k = 0; k < names.size(); ++k) {
      if (!is_swept[k]) append_output(member, k, member.name + '.' + names[k], all.description.outputs);
    }
    for (const Series& series : member.declared.series)
      all.declared.series.emplace_back(series).name = member.name + '.' + series.name;
  }
}

void add_named_inputs(Scenario& scenario, std::vector<std::string>& names) {
  for (const std::string& name : scenario.declared.input_names) {
    scenario.named_input_places.push_back(std::ranges::find(names, name) - names.begin());
    if (scenario.named_input_places.back() == names.size()) names.push_back(name);
  }
}

/// The scenarios' own if those with fields all have the same. Else all of them are one input.
std::vector<std::string> common_field_names(std::span<const Scenario> scenarios) {
  std::vector<std::string> names;
  for (const Scenario& scenario : scenarios) {
    const std::vector<std::string>& own = scenario.declared.field_names;
    if (!names.empty() && !own.empty() && own != names) return {"fields"};
    if (names.empty()) names = own;
  }
  return names;
}

void set_levels(std::span<const Scenario> scenarios, CombinedScenarios& all) {
  const Scenario& first = scenarios.front();
  all.description.levels = first.description.levels;
  all.description.last_level_is_exact = first.description.last_level_is_exact;
  all.declared.first_level = first.declared.first_level;
  all.declared.first_bias_level = first.declared.first_bias_level;
  for (const Scenario& scenario : scenarios) {
    const Description& own = scenario.description;
    if (own.last_level_is_exact != all.description.last_level_is_exact ||
        (own.last_level_is_exact && own.levels != all.description.levels)) {
      throw std::invalid_argument(fmt::format(
          R"(scenarios: "{}" and "{}" run on the same levels, so a level that is exact in one must be so in the other; give both equally many levels and the same finest_is_exact)",
          first.name, scenario.name));
    }
    all.description.levels = std::min(all.description.levels, own.levels);
    all.declared.first_level = std::max(all.declared.first_level, scenario.declared.first_level);
    all.declared.first_bias_level =
        std::max(all.declared.first_bias_level, scenario.declared.first_bias_level);
  }
}

/// h_l / h_(l − 1) for each common level above the first.
std::vector<double> refinements(const Scenario& scenario, const CombinedScenarios& all) {
  const Declarations& own = scenario.declared;
  std::vector<double> ratios;
  double size = 2;
  for (int level = own.first_level; level < std::min<int>(all.description.levels, MLQMC_MOST_LEVELS);
       ++level) {
    const auto k = static_cast<std::size_t>(level - own.first_level);
    const double next = k < own.resolution.size() && own.resolution[k] != 0 ? own.resolution[k] : size / 2;
    if (level > all.declared.first_level) ratios.push_back(next / size);
    size = next;
  }
  return ratios;
}

bool are_in_proportion(std::span<const double> own, std::span<const double> common) {
  std::vector<double> factors;
  for (std::size_t k = 0; k < own.size(); ++k) factors.push_back(std::log(own[k]) / std::log(common[k]));
  return factors.empty() || std::ranges::max(factors) <= kMostStepVariation * std::ranges::min(factors);
}

void set_resolution(std::span<Scenario> scenarios, CombinedScenarios& all) {
  std::vector<double> common = refinements(scenarios.front(), all);
  for (const Scenario& scenario : scenarios)
    std::ranges::transform(common, refinements(scenario, all), common.begin(), std::ranges::max);
  all.declared.resolution = {1};
  for (const double ratio : common) all.declared.resolution.push_back(all.declared.resolution.back() * ratio);
  const auto unused = static_cast<std::size_t>(std::clamp<std::ptrdiff_t>(
      all.declared.first_bias_level - all.declared.first_level, 0, std::ssize(common)));
  for (Scenario& scenario : scenarios) {
    const std::vector<double> own = refinements(scenario, all);
    if (!are_in_proportion(std::span(own).subspan(unused), std::span(common).subspan(unused)))
      scenario.declared.irregular = scenario.description.outputs;
  }
}

void add_output_declarations(const Scenario& scenario, CombinedScenarios& all) {
  const std::vector<std::string>& own = scenario.description.outputs;
  std::map<std::string, std::string> names;
  for (std::size_t k = 0; k < own.size(); ++k)
    names[own[k]] = all.description.outputs[scenario.output_places[k]];
  std::vector<std::string> bounded = own;
  for (const Map& map : scenario.declared.maps) {
    const std::string name = std::string(kMapPrefix) + map.name;
    if (!map.name.empty() &&
        names.try_emplace(name, fmt::format("{}{}.{}", kMapPrefix, scenario.name, map.name)).second)
      bounded.push_back(name);
  }
  // An unknown name is passed on, for the Plan to refuse.
  const auto full_name = [&](const std::string& name) {
    return names.contains(name) ? names.at(name) : name;
  };
  std::ranges::transform(scenario.declared.mean_only, std::back_inserter(all.declared.mean_only), full_name);
  std::ranges::transform(scenario.declared.irregular, std::back_inserter(all.declared.irregular), full_name);
  std::ranges::transform(scenario.declared.differentiable, std::back_inserter(all.declared.differentiable),
                         full_name);
  for (const Measurement& measurement : scenario.declared.measurements)
    all.declared.measurements.emplace_back(measurement).output = full_name(measurement.output);
  for (Unresolved entry : scenario.declared.unresolved) {
    // An infinite bound also holds for all levels below.
    if (std::isinf(entry.absolute + entry.relative))
      entry.level = std::min(entry.level, all.description.levels - 1);
    if (entry.level < all.declared.first_level || entry.level >= all.description.levels) continue;
    for (const std::string& output : entry.output.empty() ? bounded : std::vector{entry.output})
      all.declared.unresolved.emplace_back(entry).output = full_name(output);
  }
}

/// Each once, with the scenarios that it is about unless those are all.
std::vector<std::string> merged_warnings(std::span<const Scenario> scenarios) {
  constexpr std::size_t kMostNames = 4;
  std::vector<std::string> texts;
  std::map<std::string, std::vector<std::string>> names;
  for (const Scenario& scenario : scenarios) {
    for (const std::string& text : scenario.description.warnings) {
      if (!names.contains(text)) texts.push_back(text);
      names[text].push_back('"' + scenario.name + '"');
    }
  }
  for (std::string& text : texts) {
    std::vector<std::string> own = names[text];
    if (own.size() >= scenarios.size()) continue;
    if (own.size() > kMostNames) {
      own[kMostNames - 1] = fmt::format("{} more", own.size() - kMostNames + 1);
      own.resize(kMostNames);
    }
    text = fmt::format("scenario{} {}: {}", own.size() > 1 ? "s" : "", join_words(own, " and "), text);
  }
  return texts;
}

/// One rank is fewer than one on each machine.
SampledBy fewer_ranks(SampledBy a, SampledBy b) {
  return a == SampledBy::kOneRank || b == SampledBy::kAllRanks ? a : b;
}

}  // namespace

CombinedScenarios combine_scenarios(std::span<Scenario> scenarios) {
  CombinedScenarios all;
  for (std::span<Scenario> rest = scenarios; !rest.empty();) {
    const std::optional<Series>& sweep = rest.front().sweep;
    const std::size_t count = sweep ? sweep->coordinates.size() : 1;
    add_outputs(rest.first(count), all);
    rest = rest.subspan(count);
  }
  set_levels(scenarios, all);
  set_resolution(scenarios, all);
  all.description.warnings = merged_warnings(scenarios);
  all.declared.field_names = common_field_names(scenarios);
  all.declared.deterministic = all.declared.weighs_sums = true;
  for (Scenario& scenario : scenarios) {
    add_named_inputs(scenario, all.declared.input_names);
    add_output_declarations(scenario, all);
    all.declared.deterministic = all.declared.deterministic && scenario.declared.deterministic;
    all.declared.weighs_sums = all.declared.weighs_sums && scenario.declared.weighs_sums;
    all.declared.records_samples = all.declared.records_samples || scenario.declared.records_samples;
    all.declared.sampled_by = fewer_ranks(all.declared.sampled_by, scenario.declared.sampled_by);
  }
  return all;
}

}  // namespace mlqmc::engine
