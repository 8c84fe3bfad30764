#include "engine/schedule/plan.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <stdexcept>

#include "common/json/suggestion.hpp"
#include "engine/distribution/kept_samples.hpp"
#include "engine/series/names.hpp"

namespace mlqmc::engine {
namespace {

/// No run can afford more levels, and their modelled work could overflow.
constexpr int kMostLevels = MLQMC_MOST_LEVELS;
/// The share of the memory that levels may take. The rest is for what the cost model leaves out.
constexpr double kPlannedShare = 0.85;

void check(const Description& description) {
  if (description.levels < 1) throw std::invalid_argument("plugin: the problem must have at least one level");
  if (description.outputs.empty())
    throw std::invalid_argument("plugin: the problem must have at least one output");
  if (std::set(description.outputs.begin(), description.outputs.end()).size() < description.outputs.size()) {
    throw std::invalid_argument("plugin: the problem's outputs must have different names");
  }
}

void require_outputs(std::string_view place, std::span<const std::string> names,
                     const Description& description) {
  for (const std::string& name : names) {
    if (std::ranges::count(description.outputs, name) > 0) continue;
    throw std::invalid_argument(
        fmt::format("{}: there is no output \"{}\"{}", place, name,
                    suggest(name, collapse_series(description.outputs), "the outputs are:")));
  }
}

void check(const Declarations& declared, const Description& description) {
  const std::vector<std::string>& names = declared.input_names;
  if (std::set(names.begin(), names.end()).size() < names.size())
    throw std::invalid_argument("plugin: the problem's inputs must have different names");
  if (!names.empty() && !declared.input_value)
    throw std::invalid_argument("plugin: it declares input_names, so it must declare input_value too");
  if (declared.first_level <= -kMostLevels || declared.first_bias_level < declared.first_level ||
      declared.first_bias_level > 0) {
    throw std::invalid_argument(fmt::format(
        "plugin: its coarser levels must have -{} < first_level <= first_bias_level <= 0", kMostLevels));
  }
  if (!declared.maps.empty() && !(declared.map_points && declared.interpolate_map && declared.map_files))
    throw std::invalid_argument(
        "plugin: it declares maps, so it must declare map_points, interpolate_map and map_files too");
  check_series(declared.series, description.outputs);
  require_outputs("mean_only", declared.mean_only, description);
  require_outputs("irregular", declared.irregular, description);
}

Cost checked_cost(const Problem& problem, LevelKey key) {
  const Cost cost = problem.cost(key);
  if (cost.sample_work > 0 && std::isfinite(cost.sample_work) && cost.setup_work >= 0) return cost;
  throw std::invalid_argument(
      fmt::format("plugin: the work per sample on level {} must be a positive number", key.level));
}

std::map<int, double> count_halvings(std::vector<double> resolution, int first, int levels) {
  resolution.resize(levels - first);
  std::map<int, double> halvings;
  double below = 0;
  for (int level = first; level < levels; ++level) {
    const double given = resolution[level - first];
    const double size = given != 0 ? given : level == first ? 1 : below / 2;
    if (!(size > 0 && std::isfinite(size)) || (level > first && size >= below)) {
      throw std::invalid_argument(fmt::format(
          "resolution: level {} has {}; it must be positive and shrink with each level, like a cell size",
          level, size));
    }
    halvings[level] = level == first ? 0 : halvings[level - 1] + std::log2(below / size);
    below = size;
  }
  const double at_level_0 = halvings[0];
  for (auto& [level, count] : halvings) count -= at_level_0;
  return halvings;
}

}  // namespace

Plan::Plan(const Problem& problem, Options options, double memory_bytes, double problem_bytes)
    : options_(std::move(options)),
      description_(problem.describe()),
      declared_(expand_series(declarations_of(problem))),
      origins_(origins_of(problem)),
      weighting_(weighting_of(problem)),
      memory_bytes_(memory_bytes),
      problem_bytes_(problem_bytes) {
  check(description_);
  check(declared_, description_);
  options_.deterministic = declared_.deterministic;
  options_.hidden_outputs = std::max(options_.hidden_outputs, weighting_.hidden_outputs);
  names_ = description_.outputs;
  for (const StatisticRequest& request : options_.statistics) names_.push_back(request.name);
  options_.tolerances.resize(names_.size());
  memory_bytes_ = options_.max_memory_gb ? std::min(*options_.max_memory_gb * 1e9, memory_bytes)
                                         : kPlannedShare * memory_bytes;
  for (const bool coupled : {false, true}) {
    most_kept_[coupled ? 1 : 0] = most_kept_samples(options_.statistics, description_.outputs.size(), coupled,
                                                    options_.randomizations.value_or(1));
  }
  const int levels = std::min(description_.levels, kMostLevels);
  for (int level = first_level(); level < levels; ++level) {
    const Cost single = checked_cost(problem, {level, false});
    costs_.push_back({single, level == first_level() ? single : checked_cost(problem, {level, true})});
  }
  require_level("estimator.level", options_.level.value_or(0));
  require_level("estimator.min_level", options_.min_level);
  require_level("estimator.max_level", std::min(options_.max_level.value_or(0), 0));
  halvings_ = count_halvings(declared_.resolution, first_level(), levels);
}

std::vector<RandomEvent> Plan::events_of(std::span<const std::size_t> outputs) const {
  std::vector<RandomEvent> events;
  for (const std::size_t output : outputs) {
    const auto origin = origins_.find(description_.outputs[output]);
    if (origin == origins_.end()) continue;
    for (const RandomEvent& event : origin->second.events) add_event(events, event);
  }
  return events;
}

void Plan::require_level(std::string_view place, int level) const {
  if (level > last_level()) {
    throw std::invalid_argument(
        fmt::format("{}: the problem's last level is {}; choose that or a lower one", place, last_level()));
  }
  if (level < first_level()) {
    throw std::invalid_argument(fmt::format(
        "{}: the problem's first level is {}; choose that or a higher one", place, first_level()));
  }
}

int Plan::least_finest_level() const {
  return options_.level.value_or(std::min(std::max(options_.min_level, level_for_bias()), max_level()));
}

int Plan::max_level() const {
  return options_.level.value_or(std::min(options_.max_level.value_or(kMostLevels), last_level()));
}

const StatisticRequest* Plan::statistic(std::size_t place) const {
  return place < description_.outputs.size() ? nullptr
                                             : &options_.statistics[place - description_.outputs.size()];
}

std::size_t Plan::output_of(std::size_t place) const {
  return std::ranges::max(outputs_of(place), {}, [&](std::size_t output) {
    return std::pair{unresolved_.first_trusted_level(output), unresolved_.first_resolving_level(output)};
  });
}

std::uint64_t Plan::most_kept(std::size_t output, LevelKey key) const {
  return std::max(most_kept_[key.coupled ? 1 : 0][output],
                  declared_.series.empty() ? 0 : kept_with_series(key.coupled));
}

Assumptions Plan::assumptions(std::span<const LevelSummary> levels, std::size_t output) const {
  BiasSource source = options_.level ? BiasSource::kIgnored : BiasSource::kLevelMeans;
  if (is_exact(levels.back().key.level)) source = BiasSource::kExactLevel;
  const auto of_inputs_alone = [&](std::size_t of) {
    const auto origin = origins_.find(names_[of]);
    return origin != origins_.end() && origin->second.of_inputs_alone;
  };
  return {.source = source,
          .halvings = &halvings_,
          .first_bias_level = first_bias_level_of(output),
          .alpha = options_.alpha,
          .confidence = options_.confidence,
          .parameters = options_.tuning.error,
          .same_on_all_levels = std::ranges::all_of(outputs_of(output), of_inputs_alone)};
}

Assumptions Plan::assumptions_on_map(std::span<const LevelSummary> levels, std::size_t map) const {
  Assumptions assumed = assumptions(levels, 0);
  const std::size_t place = unresolved_.place_of_map(map);
  assumed.first_bias_level = std::max(first_bias_level(), unresolved_.first_trusted_level(place));
  if (assumed.source == BiasSource::kLevelMeans)
    assumed.unresolved = unresolved_.bound(place, levels.back().key.level);
  return assumed;
}

Assumptions Plan::assumptions_on(std::span<const LevelSummary> levels, std::size_t output) const {
  Assumptions assumed = assumptions(levels, output);
  const StatisticRequest* request = statistic(output);
  // A statistic's remainder has any finite bound, in its own unit.
  const BiasBound bound = unresolved_bound(levels, output_of(output), levels.back().key.level);
  if (request == nullptr || std::isinf(bound.absolute)) assumed.unresolved = bound;
  // A level that resolves something new has a mean that the others cannot predict. And a quantile is sought
  // in the plain sum of the kept samples, so no level of that may stay noisy.
  assumed.last_plain_level = request != nullptr && request->fewest_samples() > 0
                                 ? kMostLevels
                                 : unresolved_.first_resolving_level(output_of(output));
  const auto is_irregular = [&](std::size_t of) {
    return std::ranges::count(declared_.irregular, names_[of]) > 0;
  };
  // Before an exact last level, the tail need not be geometric.
  assumed.extrapolate = options_.extrapolate && !options_.splits_tolerance() &&
                        !description_.last_level_is_exact &&
                        std::ranges::none_of(outputs_of(output), is_irregular);
  return assumed;
}

Estimate Plan::unextrapolated_estimate(std::span<const LevelSummary> levels, std::size_t output) const {
  Assumptions assumed = assumptions_on(levels, output);
  assumed.extrapolate = false;
  return estimate_output(levels, output, assumed);
}

Estimate Plan::estimate(std::span<const LevelSummary> levels, std::size_t output) const {
  return estimate_output(levels, output, assumptions_on(levels, output));
}

std::vector<Estimate> Plan::estimates(std::span<const LevelSummary> levels) const {
  std::vector<Estimate> result;
  for (std::size_t output = 0; output < levels.front().outputs.size(); ++output)
    result.push_back(estimate(levels, output));
  return result;
}

double Plan::bytes_for_levels(double record_bytes) const {
  // Without a limit of the user's, kPlannedShare has left room for the problem.
  const double others = record_bytes + (options_.max_memory_gb ? problem_bytes_ : 0);
  return memory_bytes_ - std::max(others - kUncountedBytes, 0.0);
}

bool Plan::fits_in_memory(std::span<const LevelSummary> levels, LevelKey another) const {
  double total = bytes(another);
  for (const LevelSummary& level : levels) total += bytes(level.key);
  return total <= bytes_for_levels();
}

}  // namespace mlqmc::engine
