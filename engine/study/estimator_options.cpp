#include "engine/study/estimator_options.hpp"

#include <fmt/core.h>

#include "common/json/key_check.hpp"
#include "common/json/suggestion.hpp"
#include "engine/layers/mixed_inputs.hpp"
#include "engine/layers/origin.hpp"
#include "engine/maps/map_sums.hpp"
#include "engine/series/names.hpp"
#include "engine/study/rare_events.hpp"
#include "engine/study/statistic_options.hpp"
#include "sampling/random.hpp"

namespace mlqmc::engine {
namespace {

schema::Type level_number() { return schema::whole(1 - kMaxLevels, kMaxLevels - 1); }

/// A number for all outputs and statistics, or an object by name. Of two names for one output, the
/// longer one counts.
void read_tolerances(const std::optional<Setting>& setting, std::span<const std::string> outputs,
                     double Tolerance::* kind, std::span<Tolerance> tolerances) {
  if (!setting) return;
  // Tolerances get squared, so a smaller one would underflow.
  const auto value = [](const Setting& number) {
    return number.number() < 1e-150 ? number.between(1e-150, 1e150) : number.number();
  };
  if (!setting->is_object()) {
    for (Tolerance& tolerance : tolerances) tolerance.*kind = value(*setting);
    return;
  }
  std::vector<std::string> names = setting->keys();
  std::ranges::stable_sort(names, {}, &std::string::size);
  for (const std::string& name : names) {
    const std::vector<std::size_t> places = places_named(name, outputs);
    if (places.empty()) {
      setting->fail(fmt::format("no output named \"{}\"{}", name,
                                suggest(name, collapse_series(outputs), "the outputs are:")));
    }
    for (const std::size_t place : places) tolerances[place].*kind = value(setting->at(name));
  }
}

void read_levels(const Setting& estimator, Options& options) {
  estimator.exclude("level", "min_level");
  estimator.exclude("level", "max_level");
  if (const auto fixed = estimator.find("level")) options.level = fixed->integer();
  if (const auto least = estimator.find("min_level")) options.min_level = least->integer();
  if (const auto most = estimator.find("max_level")) {
    options.max_level = most->integer();
    if (estimator.find("min_level") && *options.max_level < options.min_level)
      most->fail("must be at least min_level");
  }
}

bool read_extrapolate(const Setting& extrapolate) {
  if (extrapolate.is_text() ? extrapolate.text() != "auto" : extrapolate.json_text() != "false")
    extrapolate.fail(R"(must be "auto", which extrapolates where the levels confirm a rate, or false)");
  return extrapolate.is_text();
}

void read_limits(const Setting& estimator, Options& options) {
  if (const auto limit = estimator.find("max_seconds")) options.max_seconds = limit->number();
  if (const auto limit = estimator.find("max_samples")) options.max_samples = limit->whole();
  if (const auto least = estimator.find("min_samples")) {
    options.min_samples = least->whole();
    if (options.min_samples > options.max_samples.value_or(kMaxPoints))
      least->fail("must be at most max_samples");
  }
  if (const auto limit = estimator.find("max_memory_gb")) options.max_memory_gb = limit->number();
}

}  // namespace

int read_level(const Setting& level) { return level.declared_as(level_number()).integer(); }

schema::Type estimator_keys() {
  using namespace schema;
  using enum Method;
  const Type tolerance = either({positive(), by_name(positive())})
                             .called("a number greater than 0, or an object of those by output or statistic");
  return object(
      {{"tolerance", tolerance,
        "The root mean square error to reach, which includes the sampling error and the bias."},
       {"relative_tolerance", tolerance, "The same as a fraction of the mean: 0.01 asks for 1%."},
       {"confidence", fraction(),
        "The probability that the interval holds the true mean. It does not change the work.",
        kDefaultConfidence},
       {"min_samples", whole(1, kMaxPoints), "The fewest samples on each level of the estimate."},
       {"min_level", level_number(), "The finest level is at least this one; by default 0."},
       {"max_level", level_number(), "The finest level is at most this one; by default the problem's last."},
       {"level", level_number(), "Instead of those two: fixes the finest level, and ignores its bias."},
       {"alpha", number(kSlowestAlpha, kFastestAlpha),
        "The order at which the bias falls; by default it is fitted."},
       {"extrapolate",
        anything()
            .called(R"("auto" or false)")
            .with_rule(R"({"anyOf": [{"const": "auto"}, {"const": false}]})"),
        "Whether to add the predicted rest of the level means.", "auto"},
       {"max_seconds", positive(),
        "A limit on one invocation's wall time for sampling and setting up levels."},
       {"max_samples", whole(2, 1e18), "A limit on the samples of all levels together."},
       {"max_memory_gb", positive(),
        "A limit on the memory of each process; by default 85% of what is available."},
       {"method", choice({{"mlqmc", kMlqmc}, {"mlmc", kMlmc}, {"qmc", kQmc}, {"mc", kMc}}),
        "Multilevel quasi Monte Carlo or Monte Carlo, or either on the finest level alone.", "mlqmc"},
       {"seed", whole(0, 0x1p64), "The same seed gives the same result, and another an independent one.", 0},
       {"schedule", choice({{"auto", Schedule::kAuto}, {"giles_waterhouse", Schedule::kGilesWaterhouse}}),
        "How the levels and their sample sizes are chosen.", "auto"},
       {"points", choice({{"sobol", Points::kSobol}, {"lattice", Points::kLattice}}),
        "The quasi-random points.", "sobol"},
       {"scramble",
        choice({{"rotated", Scramble::kRotated}, {"linear", Scramble::kLinear}, {"shift", Scramble::kShift}}),
        "A matrix scramble and a digital shift, or the shift alone; rotated also gives each randomization "
        "other coordinates.",
        "rotated"},
       {"antithetic", boolean(),
        "Whether mlqmc and qmc take the inputs that are not quasi-random in mirrored pairs.", true},
       {"randomizations", whole(2, 1 << 16),
        "On each level; by default 2 or a few more, and 32 for giles_waterhouse and convergence."},
       {"theta", fraction(),
        "The bias's share of the squared tolerance; by default chosen, and 0.25 for giles_waterhouse."},
       {"rare_events", rare_event_keys(),
        "The tails to move samples towards; by default those of the statistics that turn out to be rare."},
       {"save_samples", boolean(), "Whether to write every sample to samples.csv.", false}});
}

Options read_options(const Setting& study, const Problem& problem) {
  const Setting estimator = check_keys(study.object_at("estimator"), estimator_keys());
  Options options;
  options.method = estimator.at("method").choice<Method>();
  options.schedule = estimator.at("schedule").choice<Schedule>();
  options.scramble = estimator.at("scramble").choice<Scramble>();
  options.points = estimator.at("points").choice<Points>();
  options.antithetic = estimator.at("antithetic").boolean();
  options.seed = estimator.at("seed").whole();
  options.save_samples = estimator.at("save_samples").boolean();
  Mixing mixing = mixing_of(problem);
  if (const auto statistics = study.find("statistics"))
    options.statistics = read_statistics(*statistics, mixing);
  const std::span<const std::string> outputs = mixing.own_outputs();
  options.hidden_outputs = mixing.outputs().size() - outputs.size() + weighting_of(problem).hidden_outputs;
  std::vector<std::string> names(outputs.begin(), outputs.end());
  for (const StatisticRequest& request : options.statistics) names.push_back(request.name);
  options.tolerances.resize(names.size());
  read_tolerances(estimator.find("tolerance"), names, &Tolerance::absolute, options.tolerances);
  read_tolerances(estimator.find("relative_tolerance"), names, &Tolerance::relative, options.tolerances);
  options.tolerances.insert(options.tolerances.begin() + std::ssize(outputs), options.hidden_outputs, {});
  options.maps_have_tolerance = has_map_tolerance(declarations_of(problem));
  if (const auto count = estimator.find("randomizations")) options.randomizations = count->whole();
  if (const auto theta = estimator.find("theta")) options.theta = theta->number();
  options.confidence = estimator.at("confidence").number();
  if (const auto alpha = estimator.find("alpha")) options.alpha = alpha->number();
  options.extrapolate = read_extrapolate(estimator.at("extrapolate"));
  read_levels(estimator, options);
  read_limits(estimator, options);
  return options;
}

void require_stopping_rule(const Setting& study, const Options& options) {
  if (options.has_tolerance() || options.has_work_limit()) return;
  study.at("estimator").fail("give a tolerance or relative_tolerance, or else max_seconds or max_samples");
}

}  // namespace mlqmc::engine
