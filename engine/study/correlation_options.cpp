#include "engine/study/correlation_options.hpp"

#include <fmt/core.h>

#include <set>

#include "common/json/suggestion.hpp"
#include "engine/layers/correlated_inputs.hpp"
#include "mlqmc/declarations.hpp"

namespace mlqmc::engine {
namespace {

std::size_t read_correlated_input(const Setting& setting, std::span<const std::string> inputs) {
  const std::string name = setting.text();
  const std::size_t place = std::ranges::find(inputs, name) - inputs.begin();
  if (place == inputs.size()) {
    setting.fail(fmt::format("no named input \"{}\"{}", name,
                             suggest(name, inputs, "the inputs with a name and a distribution are:")));
  }
  return place;
}

Correlation read_input_pair(const Setting& entry, std::span<const std::string> inputs) {
  const std::vector<Setting> items = entry.items();
  const Correlation pair{read_correlated_input(items[0], inputs), read_correlated_input(items[1], inputs),
                         items[2].number()};
  if (pair.first == pair.second) entry.fail("name two different inputs");
  if (!(std::abs(pair.value) < 1))
    items[2].fail("must lie strictly between -1 and 1; if one input fixes the other, use only one");
  return pair;
}

}  // namespace

schema::Type correlation_keys() {
  using namespace schema;
  return list(list(either({text(), number()}), 3, 3)
                  .called(R"(two names and a number, such as ["a", "b", 0.7])"))
      .called(R"(a list such as [["a", "b", 0.7]])");
}

std::vector<Correlation> read_correlations(const Setting& study, std::span<const std::string> inputs) {
  const auto given = study.find("correlations");
  if (!given) return {};
  std::vector<Correlation> correlations;
  std::set<std::set<std::size_t>> pairs;
  for (const Setting& entry : given->declared_as(correlation_keys()).items()) {
    const Correlation pair = read_input_pair(entry, inputs);
    if (!pairs.insert({pair.first, pair.second}).second)
      entry.fail("an earlier entry has these two inputs too; give each pair once");
    if (pair.value != 0) correlations.push_back(pair);
  }
  return correlations;
}

std::unique_ptr<Problem> add_correlations(std::unique_ptr<Problem> problem, const Setting& study) {
  const std::vector<std::string> inputs = declarations_of(*problem).input_names;
  const std::vector<Correlation> correlations = read_correlations(study, inputs);
  if (correlations.empty()) return problem;
  return with_correlated_inputs(std::move(problem), study.at("correlations").with_path([&] {
    return GaussianCopula(correlations, inputs);
  }));
}

}  // namespace mlqmc::engine
