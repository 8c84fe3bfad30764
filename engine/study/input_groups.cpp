#include "engine/study/input_groups.hpp"

#include <fmt/format.h>

#include <set>

#include "common/json/suggestion.hpp"

namespace mlqmc::engine {
namespace {

Mixing::Group read_group(const Setting& group, std::span<const std::string> inputs) {
  std::set<std::size_t> places;
  for (const Setting& item : group.items()) {
    const std::string name = item.text();
    const std::size_t place = std::ranges::find(inputs, name) - inputs.begin();
    if (place == inputs.size())
      item.fail(fmt::format("no input named \"{}\"{}", name, suggest(name, inputs, "the inputs are:")));
    places.insert(place);
  }
  return {places.begin(), places.end()};
}

}  // namespace

std::vector<InputGroup> read_input_groups(const Setting& entry, std::span<const std::string> inputs) {
  if (inputs.empty()) {
    entry.fail(
        "Sobol' indices need inputs with names, and this problem has none. Give it uncertain parameters; in "
        "Python, "
        "give the inputs as a dict; in C++, declare input_names or field_names");
  }
  for (const std::string& name : inputs) {
    if (std::ranges::count(inputs, name) > 1)
      entry.fail(fmt::format("\"{}\" is the name of both an input and a field; rename the input", name));
  }
  const std::optional<Setting> given = entry.find("groups");
  std::vector<InputGroup> groups;
  std::set<std::size_t> grouped;
  for (const std::string& name : given ? given->keys() : std::vector<std::string>()) {
    if (name.empty()) given->fail("each group needs a name");
    groups.push_back({name, read_group(given->at(name), inputs)});
    grouped.insert(groups.back().inputs.begin(), groups.back().inputs.end());
  }
  for (std::size_t input = 0; input < inputs.size(); ++input) {
    if (grouped.contains(input)) continue;
    if (given && given->find(inputs[input]))
      given->at(inputs[input]).fail("an input outside the groups has this name too; choose another");
    groups.push_back({inputs[input], {input}});
  }
  return groups;
}

void require_correlated_together(const Setting& correlations, const Mixing& mixing) {
  for (const Setting& correlation : correlations.items()) {
    const std::vector<Setting> items = correlation.items();
    if (items.at(2).number() == 0) continue;
    const std::array names{items[0].text(), items[1].text()};
    const auto is_named = [&](std::size_t input) {
      return std::ranges::count(names, mixing.inputs()[input]) > 0;
    };
    for (const auto& [group, places] : mixing.evaluations()) {
      if (std::ranges::count_if(group, is_named) != 1) continue;
      correlation.fail(fmt::format(
          R"(Sobol' indices cannot tell the correlated inputs "{0}" and "{1}" apart. Put them in one group )"
          R"(of each such statistic, as in "groups": {{"both": ["{0}", "{1}"]}})",
          names[0], names[1]));
    }
  }
}

}  // namespace mlqmc::engine
