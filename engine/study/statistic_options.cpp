#include "engine/study/statistic_options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "common/json/key_check.hpp"
#include "common/json/suggestion.hpp"

namespace mlqmc::engine {
namespace {

/// The samples that show a quantile must be kept, which bounds the probability on its rarer side.
constexpr double kRarestQuantile = 1e-5;

double number_or(const Setting& entry, const std::string& key, double absent) {
  const auto setting = entry.find(key);
  return setting ? setting->number() : absent;
}

StatisticPointer read_probability(const Setting& entry) {
  if (!entry.find("above") && !entry.find("below"))
    entry.fail(R"(a probability needs "above", "below" or both)");
  const double above = number_or(entry, "above", -HUGE_VAL);
  const double below = number_or(entry, "below", HUGE_VAL);
  if (above >= below)
    entry.at("below").fail(
        R"(must exceed "above", as the event lies between the two; for either side, ask for two probabilities)");
  return make_probability(above, below);
}

double read_quantile_probability(const Setting& setting) {
  const double probability = setting.number();
  // The slack lets 0.99999 pass in spite of its rounding.
  if (std::min(probability, 1 - probability) < 0.999 * kRarestQuantile) {
    setting.fail(
        fmt::format("this quantile is too far out for the samples to show. Choose a probability from {:.5f} "
                    "to {:.5f}, or ask for the probability of passing a threshold",
                    kRarestQuantile, 1 - kRarestQuantile));
  }
  return probability;
}

StatisticPointer read_quantile(const Setting& entry) {
  return make_quantile(read_quantile_probability(entry.at("probability")));
}

StatisticPointer read_tail_mean(const Setting& entry) {
  const double probability = read_quantile_probability(entry.at("probability"));
  return make_tail_mean(probability, entry.at("side").choice<bool>());
}

StatisticRequest read_statistic_request(const Setting& entry, const std::string& name,
                                        std::span<const std::string> outputs) {
  StatisticRequest request{.name = name, .statistic = read_statistic(entry)};
  const std::string of = entry.at("of").text();
  request.of = std::ranges::find(outputs, of) - outputs.begin();
  if (request.of == outputs.size())
    entry.at("of").fail(
        fmt::format("no output named \"{}\"{}", of, suggest(of, outputs, "the outputs are:")));
  // Checkpoints hold this text, with these values for the keys that a type lacks.
  request.key = fmt::format("{}: {} {} {} {} {} of {}", name, entry.at("type").text(),
                            number_or(entry, "above", -HUGE_VAL), number_or(entry, "below", HUGE_VAL),
                            number_or(entry, "probability", 0.5),
                            entry.find("side") ? entry.at("side").text() : "upper", of);
  return request;
}

}  // namespace

schema::Type statistic_keys() {
  using namespace schema;
  const Key probability{"probability",
                        fraction()
                            .called("strictly between 0 and 1, such as 0.95")
                            .with_rule(fmt::format(R"({{"minimum": {}, "maximum": {:.5f}}})", kRarestQuantile,
                                                   1 - kRarestQuantile)),
                        "That of the quantile.", kRequired};
  const Type type = choice(
      {{"probability",
        &read_probability,
        "The probability that the output is strictly above, below or between thresholds.",
        {{"above", number(), "The lower threshold."}, {"below", number(), "The upper threshold."}}},
       {"quantile",
        &read_quantile,
        "The least value that the output stays at or below with that probability.",
        {probability}},
       {"tail_mean",
        &read_tail_mean,
        "The mean of the outcomes beyond that quantile: the conditional value at risk.",
        {probability, {"side", choice({{"upper", false}, {"lower", true}}), "Of the quantile.", "upper"}}},
       {"variance", +[](const Setting&) { return make_variance(); }},
       {"standard_deviation", +[](const Setting&) { return make_standard_deviation(); }}});
  return object(
      {{"type", type, "What to estimate.", kRequired}, {"of", text(), "The name of an output.", kRequired}});
}

StatisticPointer read_statistic(const Setting& entry) {
  const Setting declared = entry.declared_as(statistic_keys());
  return declared.at("type").choice<StatisticPointer (*)(const Setting&)>()(declared);
}

std::vector<StatisticRequest> read_statistics(const Setting& given, std::span<const std::string> outputs) {
  const Setting statistics = check_keys(given, schema::by_name(statistic_keys()));
  std::vector<StatisticRequest> requests;
  for (const std::string& name : statistics.keys()) {
    if (std::ranges::count(outputs, name) > 0)
      statistics.at(name).fail("an output has this name too, and tolerances name both; choose another");
    requests.push_back(read_statistic_request(statistics.at(name), name, outputs));
  }
  return requests;
}

}  // namespace mlqmc::engine
