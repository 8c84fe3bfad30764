#include "engine/study/estimator_options.hpp"

#include <fmt/core.h>

#include "common/json/suggestion.hpp"
#include "engine/study/statistic_options.hpp"
#include "sampling/random.hpp"

namespace mlqmc {
namespace {

double fraction(const Setting& setting) {
  const double value = setting.number();
  if (value <= 0 || value >= 1) setting.fail(fmt::format("must lie strictly between 0 and 1, not {}", value));
  return value;
}

/// A number for all outputs and statistics, or an object by name.
void read_tolerances(const std::optional<Setting>& setting, std::span<const std::string> outputs,
                     double Tolerance::* kind, std::span<Tolerance> tolerances) {
  if (!setting) return;
  // Tolerances get squared, so a smaller one would underflow.
  const auto value = [](const Setting& number) {
    return number.positive() < 1e-150 ? number.between(1e-150, 1e150) : number.positive();
  };
  if (!setting->is_object()) {
    for (Tolerance& tolerance : tolerances) tolerance.*kind = value(*setting);
    return;
  }
  for (const std::string& name : setting->keys()) {
    const auto output = std::ranges::find(outputs, name);
    if (output == outputs.end()) {
      setting->fail(
          fmt::format("no output named \"{}\"{}", name, suggest(name, outputs, "the outputs are:")));
    }
    tolerances[output - outputs.begin()].*kind = value(setting->at(name));
  }
}

void read_levels(const Setting& estimator, Options& options) {
  estimator.exclude("level", "min_level");
  estimator.exclude("level", "max_level");
  if (const auto fixed = estimator.find("level")) options.level = read_level(*fixed);
  if (const auto least = estimator.find("min_level")) options.min_level = read_level(*least);
  if (const auto most = estimator.find("max_level")) {
    options.max_level = read_level(*most);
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
  if (const auto limit = estimator.find("max_seconds")) options.max_seconds = limit->positive();
  if (const auto limit = estimator.find("max_samples"))
    options.max_samples = limit->whole(2, 1'000'000'000'000'000'000);
  if (const auto least = estimator.find("min_samples")) {
    options.min_samples = least->whole(1, kMaxPoints);
    if (options.min_samples > options.max_samples.value_or(kMaxPoints))
      least->fail("must be at most max_samples");
  }
  if (const auto limit = estimator.find("max_memory_gb")) options.max_memory_gb = limit->positive();
}

}  // namespace

int read_level(const Setting& level) {
  const double value = level.between(1 - kMaxLevels, kMaxLevels - 1);
  if (value != std::floor(value)) level.fail("must be a whole number");
  return static_cast<int>(value);
}

void check_estimator_keys(const Setting& estimator) {
  estimator.allow_keys({"method",      "tolerance",   "relative_tolerance", "seed",          "randomizations",
                        "theta",       "schedule",    "scramble",           "min_level",     "max_level",
                        "level",       "max_seconds", "max_samples",        "max_memory_gb", "confidence",
                        "min_samples", "alpha",       "extrapolate",        "points",        "antithetic",
                        "save_samples"});
}

Options read_options(const Setting& study, std::span<const std::string> outputs) {
  const Setting estimator = study.object_at("estimator");
  check_estimator_keys(estimator);
  Options options;
  options.method = estimator.at("method", "mlqmc")
                       .choice<Method>({{"mlqmc", Method::kMlqmc},
                                        {"mlmc", Method::kMlmc},
                                        {"qmc", Method::kQmc},
                                        {"mc", Method::kMc}});
  options.schedule =
      estimator.at("schedule", "auto")
          .choice<Schedule>({{"auto", Schedule::kAuto}, {"giles_waterhouse", Schedule::kGilesWaterhouse}});
  options.scramble = estimator.at("scramble", "linear")
                         .choice<Scramble>({{"linear", Scramble::kLinear}, {"shift", Scramble::kShift}});
  options.points = estimator.at("points", "sobol")
                       .choice<Points>({{"sobol", Points::kSobol}, {"lattice", Points::kLattice}});
  options.antithetic = estimator.at("antithetic", true).boolean();
  options.seed = estimator.at("seed", 0).whole(0, UINT64_MAX);
  options.save_samples = estimator.at("save_samples", false).boolean();
  if (const auto statistics = study.find("statistics"))
    options.statistics = read_statistics(*statistics, outputs);
  std::vector<std::string> names(outputs.begin(), outputs.end());
  for (const StatisticRequest& request : options.statistics) names.push_back(request.name);
  options.tolerances.resize(names.size());
  read_tolerances(estimator.find("tolerance"), names, &Tolerance::absolute, options.tolerances);
  read_tolerances(estimator.find("relative_tolerance"), names, &Tolerance::relative, options.tolerances);
  if (const auto count = estimator.find("randomizations")) options.randomizations = count->whole(2, 1 << 16);
  if (const auto theta = estimator.find("theta")) options.theta = fraction(*theta);
  options.confidence = fraction(estimator.at("confidence", kDefaultConfidence));
  if (const auto alpha = estimator.find("alpha"))
    options.alpha = alpha->between(kSlowestAlpha, kFastestAlpha);
  options.extrapolate = read_extrapolate(estimator.at("extrapolate", "auto"));
  read_levels(estimator, options);
  read_limits(estimator, options);
  return options;
}

void require_stopping_rule(const Setting& study, const Options& options) {
  if (options.has_tolerance() || options.has_work_limit()) return;
  study.at("estimator").fail("give a tolerance or relative_tolerance, or else max_seconds or max_samples");
}

}  // namespace mlqmc
