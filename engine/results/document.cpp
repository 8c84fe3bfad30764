#include "engine/results/document.hpp"

#include <nlohmann/json.hpp>

#include "engine/results/fit_entries.hpp"
#include "engine/results/map_entries.hpp"
#include "engine/results/series_entries.hpp"
#include "engine/results/warnings.hpp"
#include "engine/schedule/error_budget.hpp"
#include "engine/schedule/savings.hpp"
#include "engine/series/repeated_warnings.hpp"
#include "engine/statistics/consistency.hpp"

namespace mlqmc::engine {
namespace {

struct Status {
  const char* name;
  int exit_status;
};

Status status_of(Ending ending) {
  switch (ending) {
    case Ending::kConverged:
      return {"converged", 0};
    case Ending::kBudgetSpent:
      return {"budget", 0};
    case Ending::kLevelLimit:
      return {"level_limit", 3};
    case Ending::kWorkLimit:
    case Ending::kOutOfReach:
    case Ending::kZeroMean:
    case Ending::kUnresolved:
      return {"work_limit", 3};
    case Ending::kMemoryLimit:
      return {"memory_limit", 3};
    case Ending::kInconsistent:
      return {"inconsistent", 3};
    case Ending::kDegenerate:
      return {"degenerate", 3};
    case Ending::kInterrupted:
      return {"interrupted", 130};
    default:
      return {"failed", 1};
  }
}

Json known(double value) { return std::isfinite(value) ? Json(value) : Json(); }

/// How many times as much sampling work each other method would need for this variance.
Json savings(const Plan& plan, std::span<const LevelSummary> levels, std::size_t output, double variance) {
  const auto work = projected_work(plan, levels, output, variance);
  const auto own = static_cast<std::size_t>(plan.options().method);
  Json result = Json::object();
  for (std::size_t method = 0; method < work.size(); ++method) {
    if (method != own) result[kMethodNames[method]] = known(work[method] / work[own]);
  }
  return result;
}

Json estimate_entry(const Estimate& estimate, const Rates& rates) {
  const auto [low, high] = estimate.interval();
  return {{"estimate", known(estimate.mean)},
          {"std_error", known(estimate.std_error())},
          {"bias", known(estimate.bias ? estimate.whole_bias() : kUnknown)},
          {"rmse", known(estimate.rmse())},
          {"interval", {known(low), known(high)}},
          {"confidence", estimate.confidence},
          {"extrapolation", estimate.extrapolation},
          {"rates",
           {{"alpha", known(fit_alpha(estimate.level_means).rate)},
            {"beta", known(rates.beta)},
            {"gamma", known(rates.gamma)}}}};
}

Json distribution_entry(const OutputDistribution& distribution) {
  if (distribution.points.empty()) return {};
  return {{"points", distribution.points},
          {"probabilities", distribution.shares},
          {"lower", distribution.lower},
          {"upper", distribution.upper},
          {"density", distribution.density}};
}

Json output_entry(const Estimate& estimate, const Rates& rates, const OutputDistribution& distribution) {
  Json entry = estimate_entry(estimate, rates);
  const Spread& spread = distribution.spread;
  entry["variance"] = known(spread.variance);
  entry["standard_deviation"] = known(spread.deviation());
  entry["standard_deviation_rmse"] = known(spread.rmse);
  entry["standard_deviation_interval"] = {known(spread.interval[0]), known(spread.interval[1])};
  entry["quantiles"] = Json::array();
  for (std::size_t k = 0; k < distribution.quantiles.size(); ++k) {
    const auto& [probability, value, interval] = distribution.quantiles[k];
    entry["quantiles"].push_back({{"probability", probability},
                                  {"estimate", value},
                                  {"rmse", known(distribution.quantile_errors[k])},
                                  {"interval", {known(interval[0]), known(interval[1])}}});
  }
  entry["distribution"] = distribution_entry(distribution);
  return entry;
}

Estimate unknown_estimate(const Plan& plan) {
  return {kUnknown, kUnknown, {}, kUnknown, 1, {}, plan.options().confidence};
}

/// A telescoping sum may leave the range that the statistic has.
Json statistic_entry(const Plan& plan, const StatisticRequest& request, const Estimate& estimate,
                     const Rates& rates) {
  const bool is_unknown = estimate.remainder.too_few_samples || estimate.remainder.undefined;
  Json entry = estimate_entry(is_unknown ? unknown_estimate(plan) : estimate, rates);
  entry["meaning"] = request.meaning;
  if (!request.input.empty()) entry.update({{"statistic", request.entry}, {"input", request.input}});
  if (entry["estimate"].is_null()) return entry;
  const auto [least, greatest] = request.statistic->range();
  for (Json* value : {&entry["estimate"], &entry["interval"][0], &entry["interval"][1]}) {
    if (value->is_number()) *value = std::clamp(value->get<double>(), least, greatest);
  }
  return entry;
}

/// Where an output or a statistic goes, in a result or in one of its levels.
Json& place_of(Json& holder, const Plan& plan, std::size_t index) {
  return holder[plan.statistic(index) != nullptr ? "statistics" : "outputs"][plan.names()[index]];
}

Json variance_by_points(const OutputSummary& output, SampleSize size) {
  Json rows = Json::array();
  for (std::size_t doublings = 0; doublings < output.variance_by_doubling.size(); ++doublings) {
    if (std::isnan(output.variance_by_doubling[doublings])) continue;
    const SampleSize then{size.randomizations, std::uint64_t{1} << doublings};
    rows.push_back({{"points", then.points},
                    {"estimator_variance",
                     output.variance_by_doubling[doublings] / static_cast<double>(size.randomizations)},
                    {"monte_carlo_variance", output.term.sample_variance / then.count()}});
  }
  return rows;
}

Json level_entry(const Plan& plan, std::span<const LevelSummary> levels, std::size_t k,
                 std::span<const Estimate> estimates) {
  const LevelSummary& level = levels[k];
  Json entry{{"level", level.key.level},        {"resolution", std::exp2(-plan.halvings(level.key.level))},
             {"samples", level.size.samples()}, {"randomizations", level.size.randomizations},
             {"seconds", level.seconds},        {"setup_seconds", level.setup_seconds},
             {"sample_work", level.sample_work}};
  if (!plan.options().statistics.empty()) entry["repeated_samples"] = level.repeated_samples;
  if (plan.weighting().conditioning) {
    entry.update({{"effective_share", level.weights.effective_share},
                  {"pareto_index", known(level.weights.tail.index)},
                  {"failed_roots", static_cast<std::uint64_t>(level.weights.failures)}});
  }
  for (std::size_t output = 0; output < estimates.size(); ++output) {
    if (plan.is_hidden(output)) continue;
    const OutputSummary& summary = level.outputs[output];
    const SampleSummary& term = summary.term;
    place_of(entry, plan, output) = {{"mean", term.mean},
                                     {"sample_variance", term.sample_variance},
                                     {"estimator_variance", estimates[output].terms[k].contribution()},
                                     {"kurtosis", known(term.kurtosis)},
                                     {"fine_mean", summary.fine.mean},
                                     {"fine_variance", summary.fine.variance()},
                                     {"variance_by_points", variance_by_points(summary, level.size)}};
  }
  return entry;
}

double tolerance_of(const Tolerance& asked, const Estimate& estimate) {
  return asked.given() ? asked.at(estimate.mean) : kUnknown;
}

/// The variance at which `convergence` compares the methods: that of the tolerance, if there is one.
double variance_of_interest(const Tolerance& asked, const Estimate& estimate) {
  return asked.given() ? (1 - kPublishedTheta) * square(tolerance_of(asked, estimate)) : estimate.variance;
}

}  // namespace

int exit_status(Ending ending) { return status_of(ending).exit_status; }

Json run_document(const Study& study, const Outcome& outcome) {
  const Plan& plan = study.plan;
  Json document{{"format", kResultFormat},
                {"status", status_of(outcome.ending).name},
                {"method", kMethodNames[static_cast<std::size_t>(plan.options().method)]},
                {"seconds", outcome.seconds},
                {"warnings", merge_repeated(find_warnings(plan, outcome), all_series(plan))},
                {"outputs", Json::object()},
                {"statistics", Json::object()},
                {"levels", Json::array()},
                {"files", Json::array()},
                {"study", study.document.json()}};
  const bool sampled = !outcome.levels.empty();
  const std::vector<Estimate> estimates =
      sampled ? plan.estimates(outcome.levels) : std::vector(plan.names().size(), unknown_estimate(plan));
  const OutputDistribution none;
  for (std::size_t k = 0; k < estimates.size(); ++k) {
    if (plan.is_hidden(k)) continue;
    const Rates rates = sampled ? fit_rates(outcome.levels, k) : Rates{};
    const StatisticRequest* request = plan.statistic(k);
    const OutputDistribution& own = k < outcome.distributions.size() ? outcome.distributions[k] : none;
    Json& entry = place_of(document, plan, k);
    const bool mean_only = study.is_mean_only(plan.names()[k]);
    entry = request != nullptr ? statistic_entry(plan, *request, estimates[k], rates)
                               : output_entry(estimates[k], rates, mean_only ? none : own);
    // That of the samples, which sets the work of Monte Carlo. For several events it would mislead.
    if (mean_only)
      entry["variance"] = known(plan.events_of({&k, 1}).size() > 1 ? kUnknown : own.spread.variance);
    if (!sampled) continue;
    entry["tolerance"] = known(tolerance_of(plan.options().tolerances[k], estimates[k]));
    if (plan.options().multilevel())
      entry["savings"] = savings(plan, outcome.levels, k, estimates[k].variance);
  }
  for (const std::size_t k : levels_in_use(outcome.levels))
    document["levels"].push_back(level_entry(plan, outcome.levels, k, estimates));
  if (sampled && plan.weighting().conditioning) document["fit"] = fit_entry(plan, outcome, estimates);
  if (!outcome.tally.evaluations.empty()) document["evaluations"] = parse_json(outcome.tally.evaluations);
  add_series_entries(plan, document);
  add_map_entries(plan.declared().maps, outcome.maps, document);
  return document;
}

Json convergence_document(const Study& study, const Outcome& outcome) {
  Json document = run_document(study, outcome);
  if (outcome.levels.empty()) return document;
  const Plan& plan = study.plan;
  const std::vector<Estimate> estimates = plan.estimates(outcome.levels);
  for (std::size_t output = 0; output < plan.shown_outputs().size(); ++output) {
    const std::string& name = plan.description().outputs[output];
    document["outputs"][name]["savings"] =
        savings(plan, outcome.levels, output,
                variance_of_interest(plan.options().tolerances[output], estimates[output]));
    for (std::size_t k = 0; k < outcome.levels.size(); ++k) {
      document["levels"][k]["outputs"][name]["consistency"] = known(inconsistency(outcome.levels, k, output));
    }
  }
  return document;
}

Json samples_document(const Study& study, int level) {
  Json document{
      {"format", kResultFormat},  {"level", level},         {"warnings", study.plan.description().warnings},
      {"samples", Json::array()}, {"files", Json::array()}, {"study", study.document.json()}};
  add_series_axes(study.plan, document);
  return document;
}

Json replay_document(const Study& study, const SampleId& sample, const Replay& replay) {
  Json document{{"format", kResultFormat},
                {"level", sample.level},
                {"randomization", sample.randomization},
                {"index", sample.index},
                {"failure", replay.failure.empty() ? Json() : Json(replay.failure)},
                {"warnings", study.plan.description().warnings},
                {"outputs", Json::object()},
                {"inputs", replay.inputs},
                {"files", Json::array()},
                {"study", study.document.json()}};
  for (std::size_t k = 0; k < replay.named_inputs.size(); ++k)
    document["named_inputs"][study.plan.input_names()[k]] = replay.named_inputs[k];
  if (study.plan.weighting().has_weights())
    document["weight"] = {{"fine", known(replay.fine.back())},
                          {"coarse", known(replay.coarse.empty() ? kUnknown : replay.coarse.back())}};
  for (std::size_t k = 0; k < std::min(replay.fine.size(), study.plan.shown_outputs().size()); ++k) {
    document["outputs"][study.plan.description().outputs[k]] = {
        {"fine", known(replay.fine[k])},
        {"coarse", known(replay.coarse.empty() ? kUnknown : replay.coarse[k])}};
  }
  return document;
}

Json check_document(const Study& study, const PluginCheck& check) {
  const Description& description = study.plan.description();
  const std::span<const std::string> shown = study.plan.shown_outputs();
  Json document{{"format", kResultFormat},
                {"outputs", std::vector(shown.begin(), shown.end())},
                {"first_level", study.plan.first_level()},
                {"level_count", description.levels},
                {"last_level_is_exact", description.last_level_is_exact},
                {"warnings", description.warnings},
                {"details", parse_json(study.instance.details)},
                {"trials", Json::array()},
                {"faults", merge_repeated(check.faults, study.plan.declared().series)},
                {"study", study.document.json()}};
  add_series_axes(study.plan, document);
  for (const std::string& warning : merge_repeated(check.warnings, study.plan.declared().series))
    document["warnings"].push_back(warning);
  if (check.seconds) document["min_run_seconds"] = check.min_run_seconds;
  for (const LevelCheck& level : check.levels) {
    Json entry{{"level", level.key.level},
               {"inputs", level.info.inputs},
               {"quasi_inputs", study.plan.options().quasi_inputs(level.info)},
               {"samples", level.samples}};
    for (std::size_t output = 0; output < std::min(level.means.size(), shown.size()); ++output)
      entry["means"][description.outputs[output]] = level.means[output];
    for (std::size_t k = 0; k < check.named_inputs.size(); ++k)
      entry["named_inputs"][study.plan.input_names()[k]] = check.named_inputs[k];
    if (check.seconds) entry["seconds"] = *check.seconds;
    document["trials"].push_back(std::move(entry));
  }
  return document;
}

}  // namespace mlqmc::engine
