#include "engine/study/rare_events.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "common/json/key_check.hpp"
#include "common/json/suggestion.hpp"
#include "engine/rare/importance_sampling.hpp"
#include "engine/rare/pilot.hpp"
#include "engine/series/names.hpp"
#include "engine/study/estimator_options.hpp"
#include "engine/study/layers.hpp"

namespace mlqmc::engine {
namespace {

constexpr const char* kRareEventsKey = "rare_events";
/// By Tail::Kind.
constexpr std::array kTailKeys{"above", "below", "probability"};

std::optional<Setting> rare_events_of(const Setting& study) {
  const auto estimator = study.find("estimator");
  return estimator ? estimator->find(kRareEventsKey) : std::nullopt;
}

std::vector<Tail> read_tails(const Setting& given, std::span<const std::string> outputs) {
  std::vector<Tail> tails;
  for (const Setting& entry : check_keys(given, rare_event_keys()).items()) {
    const std::string name = entry.at("of").text();
    const std::size_t output = std::ranges::find(outputs, name) - outputs.begin();
    if (output == outputs.size())
      entry.at("of").fail(fmt::format("no output named \"{}\"{}", name,
                                      suggest(name, collapse_series(outputs), "the outputs are:")));
    const std::string key = entry.which_key();
    tails.push_back({output, static_cast<Tail::Kind>(std::ranges::find(kTailKeys, key) - kTailKeys.begin()),
                     entry.at(key).number()});
  }
  return tails;
}

/// An output that the study no longer has makes its checkpoint unusable, which is reported when that is
/// loaded.
std::vector<Tail> resumed_tails(const std::string& resumed_study, std::span<const std::string> outputs) {
  const auto given = rare_events_of(Setting::parse(resumed_study, ""));
  const auto has_output = [&](const Json& entry) {
    return std::ranges::count(outputs, entry.value("of", std::string())) > 0;
  };
  return given && std::ranges::all_of(given->json(), has_output) ? read_tails(*given, outputs)
                                                                 : std::vector<Tail>();
}

void replace_problem(Study& study, std::unique_ptr<Problem> problem, Json document) {
  study.instance.problem = std::move(problem);
  study.document = Setting(std::move(document), "");
  study.plan = Plan(*study.instance.problem, read_options(study.document, *study.instance.problem),
                    study.memory_bytes, study.problem_bytes);
}

}  // namespace

schema::Type rare_event_keys() {
  using namespace schema;
  return list(object({{"of", text(), "An output.", kRequired},
                      {"above", number(), "As in a probability."},
                      {"below", number(), "As in a probability."},
                      {"probability", fraction(), "That of a quantile or a tail mean."}})
                  .with_one_of({kTailKeys.begin(), kTailKeys.end()}));
}

void aim_at_rare_events(Study& study, const std::string& resumed_study) {
  const std::span<const std::string> outputs = study.plan.shown_outputs();
  const auto given = rare_events_of(study.document);
  if (!given && resumed_study.empty() && study.plan.options().statistics.empty()) return;
  ModeSearch search(*study.instance.problem);
  std::vector<Tail> tails = given ? read_tails(*given, outputs)
                            : !resumed_study.empty()
                                ? resumed_tails(resumed_study, outputs)
                                : find_rare_tails(*study.instance.problem, study.plan, search);
  if (tails.empty()) return;
  Json document = study.document.json();
  Json& listed = document["estimator"][kRareEventsKey] = Json::array();
  for (const Tail& tail : tails)
    listed.push_back(
        {{"of", outputs[tail.output]}, {kTailKeys[static_cast<std::size_t>(tail.kind)], tail.value}});
  auto problem =
      with_importance_sampling(std::move(study.instance.problem), std::move(tails), std::move(search));
  replace_problem(study, std::move(problem), std::move(document));
}

void forget_rare_events(Study& study) {
  if (!rare_events_of(study.document)) return;
  Json document = study.document.json();
  if (!rare_events_of(Setting::parse(study.as_written, ""))) document["estimator"].erase(kRareEventsKey);
  replace_problem(study, add_layers(study.base, study.document), std::move(document));
}

}  // namespace mlqmc::engine
