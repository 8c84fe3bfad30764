#include "engine/study/label_options.hpp"

#include <nlohmann/json.hpp>
#include <set>

#include "common/json/suggestion.hpp"
#include "engine/series/names.hpp"

namespace mlqmc::engine {
namespace {

/// What the drawings of any plugin may show.
constexpr std::array kNamesInDrawings{"x", "y", "z", "time", "field", "solution"};

std::vector<std::string> names_to_label(const Setting& study, const Plan& plan) {
  const Declarations& declared = plan.declared();
  std::set<std::string> names(kNamesInDrawings.begin(), kNamesInDrawings.end());
  const auto scenarios = study.find("scenarios");
  const auto add = [&](const std::string& name) {
    names.insert(name);
    if (scenarios) names.insert(name.substr(name.find('.') + 1));
  };
  std::ranges::for_each(collapse_series(plan.shown_outputs()), add);
  for (const StatisticRequest& request : plan.options().statistics)
    names.insert({request.entry, request.input});
  for (const Map& map : declared.maps) add(map.name);
  for (const Series& series : declared.series) names.insert(series.axis);
  names.insert(declared.input_names.begin(), declared.input_names.end());
  names.insert(declared.field_names.begin(), declared.field_names.end());
  for (const std::string& name : scenarios ? scenarios->keys() : std::vector<std::string>())
    names.insert(name);
  names.erase("");
  return {names.begin(), names.end()};
}

}  // namespace

schema::Type label_keys() {
  using namespace schema;
  return by_name(object({{"label", text(), "What the report calls it."},
                         {"unit", text(), "It is shown beside the numbers, and converts nothing."}}));
}

void check_labels(const Setting& study, const Plan& plan) {
  const auto labels = study.find("labels");
  if (!labels) return;
  const std::vector<std::string> known = names_to_label(study, plan);
  for (const std::string& name : labels->keys()) {
    if (std::ranges::binary_search(known, name) || std::ranges::count(plan.shown_outputs(), name) > 0)
      continue;
    labels->at(name).fail("nothing in the study has this name" + suggest(name, known, "the names are:"));
  }
}

}  // namespace mlqmc::engine
