#include "engine/study/statistic_options.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <set>

#include "common/json/key_check.hpp"
#include "common/json/suggestion.hpp"
#include "engine/series/names.hpp"
#include "engine/study/input_groups.hpp"

namespace mlqmc::engine {
namespace {

/// A distribution function near 1 has too few digits for a smaller probability on the rarer side.
constexpr double kRarestQuantile = 1e-10;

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
  // The slack lets 0.9999999999 pass in spite of its rounding.
  if (std::min(probability, 1 - probability) < 0.999 * kRarestQuantile) {
    setting.fail(
        fmt::format("this quantile is too far out for the samples to show. Choose a probability from {} "
                    "to {:.10f}, or ask for the probability of passing a threshold",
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

template <StatisticPointer (*Make)()>
StatisticPointer without_keys(const Setting& /*entry*/) {
  return Make();
}

/// How an entry of one type is read.
struct StatisticType {
  StatisticPointer (*read)(const Setting& entry);
  std::size_t outputs = 1;
  bool by_input = false;  ///< Whether there is one for each input, from further evaluations.
};

/// The output with this name, or the points of the series.
struct NamedOutputs {
  std::vector<std::size_t> places;
  bool is_series = false;
};

NamedOutputs read_outputs(const Setting& setting, std::span<const std::string> outputs) {
  const std::string name = setting.text();
  const std::size_t place = std::ranges::find(outputs, name) - outputs.begin();
  if (place < outputs.size()) return {{place}};
  NamedOutputs series{places_of_series(name, outputs), true};
  if (series.places.empty())
    setting.fail(fmt::format("no output named \"{}\"{}", name,
                             suggest(name, collapse_series(outputs), "the outputs are:")));
  return series;
}

/// One request, or one for each point of a series. Their names are only the endings.
std::vector<StatisticRequest> read_points(const Setting& entry, const StatisticType& type,
                                          std::span<const std::string> outputs) {
  const Setting of = entry.at("of");
  if (of.is_list() != (type.outputs > 1))
    of.fail(type.outputs > 1 ? R"(must be a list of two outputs, such as ["a", "b"])"
                             : "must be the name of one output");
  std::vector<NamedOutputs> operands;
  std::optional<std::size_t> points;
  for (const Setting& name : of.one_or_more()) {
    const auto& [places, is_series] = operands.emplace_back(read_outputs(name, outputs));
    if (is_series && points.value_or(places.size()) != places.size())
      of.fail(fmt::format("these series have {} and {} points; name two of one length, or single points",
                          *points, places.size()));
    if (is_series) points = places.size();
  }
  std::vector requests(points.value_or(1), StatisticRequest{.statistic = type.read(entry)});
  for (std::size_t point = 0; point < requests.size(); ++point) {
    StatisticRequest& request = requests[point];
    const auto place = [&](const NamedOutputs& own) { return own.places[own.is_series ? point : 0]; };
    request.of = place(operands[0]);
    std::ranges::transform(std::span(operands).subspan(1), std::back_inserter(request.with), place);
    std::vector<std::string> names;
    for (const std::size_t output : request.outputs()) names.push_back(outputs[output]);
    request.meaning = request.statistic->meaning(join_words(names, " and "));
    if (points) request.name = point_name("", point);
  }
  return requests;
}

/// Those of each input or group in turn.
std::vector<StatisticRequest> for_each_input(std::span<const StatisticRequest> points, const Setting& entry,
                                             Mixing& mixing) {
  std::vector<StatisticRequest> requests;
  for (const auto& [name, group] : read_input_groups(entry, mixing.inputs())) {
    for (const StatisticRequest& point : points) {
      StatisticRequest& request = requests.emplace_back(point);
      request.name.insert(0, "." + name);
      request.input = name;
      request.with = {mixing.place_of(point.of, {}), mixing.place_of(point.of, group)};
    }
  }
  return requests;
}

std::vector<StatisticRequest> read_entry(const Setting& entry, const std::string& name, Mixing& mixing) {
  const auto type = entry.at("type").choice<StatisticType>();
  std::vector<StatisticRequest> requests = read_points(entry, type, mixing.own_outputs());
  if (type.by_input) requests = for_each_input(requests, entry, mixing);
  for (StatisticRequest& request : requests) {
    request.entry = name;
    request.name.insert(0, name);
    // Checkpoints hold this text, with these values for the keys that a type lacks.
    request.key =
        fmt::format("{}: {} {} {} {} {} of {}", request.name, entry.at("type").text(),
                    number_or(entry, "above", -HUGE_VAL), number_or(entry, "below", HUGE_VAL),
                    number_or(entry, "probability", 0.5),
                    entry.find("side") ? entry.at("side").text() : "upper", mixing.outputs()[request.of]);
    for (const std::size_t output : request.with) request.key += ", " + mixing.outputs()[output];
  }
  return requests;
}

}  // namespace

schema::Type statistic_keys() {
  using namespace schema;
  const Key probability{"probability",
                        fraction()
                            .called("strictly between 0 and 1, such as 0.95")
                            .with_rule(fmt::format(R"({{"minimum": {}, "maximum": {:.10f}}})",
                                                   kRarestQuantile, 1 - kRarestQuantile)),
                        "That of the quantile.", kRequired};
  const Key groups{"groups", by_name(list(text(), 1)), "Inputs that count as one, by a name for each group."};
  const Type type = choice(
      {{"probability",
        StatisticType{read_probability},
        "The probability that the output is strictly above, below or between thresholds.",
        {{"above", number(), "The lower threshold."}, {"below", number(), "The upper threshold."}}},
       {"quantile",
        StatisticType{read_quantile},
        "The least value that the output stays at or below with that probability.",
        {probability}},
       {"tail_mean",
        StatisticType{read_tail_mean},
        "The mean of the outcomes beyond that quantile: the conditional value at risk.",
        {probability, {"side", choice({{"upper", false}, {"lower", true}}), "Of the quantile.", "upper"}}},
       {"variance", StatisticType{without_keys<make_variance>}},
       {"standard_deviation", StatisticType{without_keys<make_standard_deviation>}},
       {"ratio", StatisticType{without_keys<make_ratio>, 2}, "The first output's mean over the second's."},
       {"covariance", StatisticType{without_keys<make_covariance>, 2}, "Of two outputs."},
       {"correlation", StatisticType{without_keys<make_correlation>, 2}, "Pearson's, of two outputs."},
       {"sobol_first",
        StatisticType{without_keys<make_first_order_index>, 1, true},
        "For each input, the share of the output's variance that it causes alone.",
        {groups}},
       {"sobol_total",
        StatisticType{without_keys<make_total_index>, 1, true},
        "For each input, the share of the variance that it causes alone or with others.",
        {groups}}});
  return object(
      {{"type", type, "What to estimate.", kRequired},
       {"of", either({text(), list(text(), 2, 2)}).called("the name of an output, or a list of two"),
        "The output or series; two for a ratio, a covariance or a correlation.", kRequired}});
}

std::vector<StatisticRequest> read_statistics(const Setting& given, Mixing& mixing) {
  const Setting statistics = check_keys(given, schema::by_name(statistic_keys()));
  std::set<std::string> taken(mixing.own_outputs().begin(), mixing.own_outputs().end());
  for (std::string& name : collapse_series(mixing.own_outputs())) taken.insert(std::move(name));
  std::vector<StatisticRequest> requests;
  for (const std::string& name : statistics.keys()) {
    const Setting entry = statistics.at(name);
    if (!taken.insert(name).second)
      entry.fail("an output has this name too, and tolerances name both; choose another");
    for (StatisticRequest& request : read_entry(entry, name, mixing)) {
      if (request.name != name && !taken.insert(request.name).second)
        entry.fail(fmt::format(
            "it gives \"{}\", which is already the name of an output or a statistic; choose another name",
            request.name));
      requests.push_back(std::move(request));
    }
  }
  return requests;
}

Json mixing_settings(const Json& statistics) {
  const schema::Type keys = statistic_keys();
  Json settings = Json::array();
  for (const Json& entry : statistics) {
    for (const schema::Option& option : keys.keys[0].type.options) {
      if (!std::any_cast<StatisticType>(option.value).by_input || !entry.contains("type") ||
          entry["type"] != option.name)
        continue;
      const Json own{{"of", entry.value("of", Json())}, {"groups", entry.value("groups", Json())}};
      if (std::ranges::find(settings, own) == settings.end()) settings.push_back(own);
    }
  }
  return settings;
}

}  // namespace mlqmc::engine
