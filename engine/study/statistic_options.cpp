#include "engine/study/statistic_options.hpp"

#include <fmt/format.h>

#include "common/json/suggestion.hpp"

namespace mlqmc {
namespace {

void read_event(const Setting& entry, StatisticRequest& request) {
  const auto above = entry.find("above");
  const auto below = entry.find("below");
  if (!above && !below) entry.fail(R"(a probability needs "above", "below" or both)");
  if (above) request.above = above->number();
  if (below) request.below = below->number();
  if (request.above >= request.below)
    below->fail(
        R"(must exceed "above", as the event lies between the two; for either side, ask for two probabilities)");
}

double read_quantile_probability(const Setting& setting) {
  const double probability = setting.number();
  if (probability <= 0 || probability >= 1)
    setting.fail(fmt::format("must lie strictly between 0 and 1, such as 0.95, and not be {}", probability));
  // The slack lets 0.99999 pass in spite of its rounding.
  if (std::min(probability, 1 - probability) < 0.999 * kRarestQuantile) {
    setting.fail(
        fmt::format("this quantile is too far out for the samples to show. Choose a probability from {:.5f} "
                    "to {:.5f}, or ask for the probability of passing a threshold",
                    kRarestQuantile, 1 - kRarestQuantile));
  }
  return probability;
}

StatisticRequest read_statistic(const Setting& entry, const std::string& name,
                                std::span<const std::string> outputs) {
  using enum StatisticRequest::Type;
  StatisticRequest request{
      name, entry.at("type").choice<StatisticRequest::Type>({{"probability", kProbability},
                                                             {"quantile", kQuantile},
                                                             {"tail_mean", kTailMean},
                                                             {"variance", kVariance},
                                                             {"standard_deviation", kStandardDeviation}})};
  const std::string of = entry.at("of").text();
  request.of = std::ranges::find(outputs, of) - outputs.begin();
  if (request.of == outputs.size())
    entry.at("of").fail(
        fmt::format("no output named \"{}\"{}", of, suggest(of, outputs, "the outputs are:")));
  for (const auto& [key, applies] : {std::pair{"above", request.type == kProbability},
                                     {"below", request.type == kProbability},
                                     {"probability", request.has_quantile()},
                                     {"side", request.type == kTailMean}}) {
    if (!applies && entry.find(key))
      entry.at(key).fail(fmt::format("the type \"{}\" has no such key; remove it", entry.at("type").text()));
  }
  if (request.type == kProbability) read_event(entry, request);
  if (request.has_quantile()) request.probability = read_quantile_probability(entry.at("probability"));
  if (request.type == kTailMean)
    request.lower_tail = entry.at("side", "upper").choice<bool>({{"upper", false}, {"lower", true}});
  request.key = fmt::format("{}: {} {} {} {} {} of {}", name, entry.at("type").text(), request.above,
                            request.below, request.probability, request.lower_tail ? "lower" : "upper", of);
  return request;
}

}  // namespace

void check_statistic_keys(const Setting& statistics) {
  for (const std::string& name : statistics.keys())
    statistics.at(name).allow_keys({"type", "of", "above", "below", "probability", "side"});
}

std::vector<StatisticRequest> read_statistics(const Setting& statistics,
                                              std::span<const std::string> outputs) {
  check_statistic_keys(statistics);
  std::vector<StatisticRequest> requests;
  for (const std::string& name : statistics.keys()) {
    if (std::ranges::count(outputs, name) > 0)
      statistics.at(name).fail("an output has this name too, and tolerances name both; choose another");
    requests.push_back(read_statistic(statistics.at(name), name, outputs));
  }
  return requests;
}

}  // namespace mlqmc
