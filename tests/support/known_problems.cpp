#include "support/known_problems.hpp"

#include <numbers>

#include "engine/execution/machine.hpp"
#include "engine/layers/mixed_inputs.hpp"
#include "engine/rare/importance_sampling.hpp"
#include "engine/rare/pilot.hpp"
#include "engine/results/warnings.hpp"
#include "engine/study/statistic_options.hpp"
#include "mlqmc/model.hpp"
#include "problems/sde/problem.hpp"

namespace mlqmc {
std::unique_ptr<Problem> function_problem(FunctionSpec spec) {
  Model model{{spec.inputs}, spec.levels, {}, {1e-6}, Distribution::kNormal, spec.last_level_is_exact, 50};
  for (std::size_t k = 0; k < spec.outputs.size(); ++k) model.outputs.push_back(std::to_string(k));
  const auto all = [outputs = std::move(spec.outputs)](int level, std::span<const double> x) {
    std::vector<double> values(outputs.size());
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = outputs[k](level, x);
    return values;
  };
  return make_problem(all, model);
}

SdeModel standard_market(Scheme scheme) { return {100, 0.05, 0.2, 1, scheme}; }

std::vector<KnownProblem> known_options(Scheme scheme) {
  const auto option = [scheme](const Payoff& payoff, double answer) {
    return KnownProblem{payoff.name, [=] { return make_sde_problem(standard_market(scheme), {payoff}); },
                        answer};
  };
  using enum Payoff::Type;
  return {option({"European", kEuropean, 100}, 10.450584),
          option({"geometric Asian", kGeometricAsian, 100}, 5.546819),
          option({"lookback", kLookback}, 17.216802), option({"digital", kDigital, 100}, 0.53232482),
          option({"down-and-out", kDownAndOut, 100, 85}, 9.949270)};
}

KnownProblem keister_integral() {
  const auto integrand = [](int, std::span<const double> x) {
    return std::pow(std::numbers::pi, 1.5) * std::cos(std::hypot(x[0], x[1], x[2]) / std::numbers::sqrt2);
  };
  return {"Keister", [=] { return function_problem({3, 1, true, {integrand}}); }, 2.168309102};
}

KnownProblem sign_changing_means() {
  const auto output = [](int level, std::span<const double> x) {
    const double h = std::ldexp(1.0, -level);
    return 1 + h * h - h / 12 + 0.05 * (std::exp(x[0] / 2 - 0.125) - 1) + 0.05 * h * x[1] * x[2];
  };
  return {"sign change", [=] { return function_problem({3, 24, false, {output}}); }, 1};
}

Answer solve(Problem& problem, const Options& options) {
  const Plan plan(problem, options, available_resources().memory_bytes);
  Answer answer{Estimator(problem, plan).run()};
  if (!answer.outcome.levels.empty()) answer.estimates = plan.estimates(answer.outcome.levels);
  answer.warnings = find_warnings(plan, answer.outcome);
  return answer;
}

Options to_tolerance(double tolerance, Method method, std::uint64_t seed) {
  return {.method = method, .seed = seed, .tolerances = {{tolerance}}};
}

namespace {

struct KnownEstimate {
  double value;
  std::array<double, 2> interval;
};

Options options_for(const KnownProblem& known, const Problem& problem, double tolerance, Options options) {
  if (!known.asked.empty()) {
    Mixing mixing = mixing_of(problem);
    options.statistics = read_statistics(Setting::parse(known.asked, "statistics"), mixing);
    options.hidden_outputs = mixing.outputs().size() - mixing.own_outputs().size();
    options.tolerances.assign(problem.describe().outputs.size(), {});
    options.tolerances.insert(options.tolerances.end(), options.statistics.size(), {tolerance});
    return options;
  }
  options.tolerances = {{tolerance}};
  options.statistics = known.statistics;
  const Tolerance factor{.relative = tolerance / known.answer / std::numbers::sqrt2};
  if (known.statistics.empty()) return options;
  options.tolerances.assign(problem.describe().outputs.size(), {});
  options.tolerances.insert(options.tolerances.end(), known.statistics.size(),
                            known.statistics.size() == 1 ? Tolerance{tolerance} : factor);
  return options;
}

/// Null if no statistic is rare. The problem must outlive it.
std::unique_ptr<Problem> aimed(Problem& problem, const Options& options) {
  ModeSearch search(problem);
  std::vector<Tail> tails =
      find_rare_tails(problem, Plan(problem, options, available_resources().memory_bytes), search);
  if (tails.empty()) return nullptr;
  return with_importance_sampling({&problem, [](Problem*) {}}, std::move(tails), std::move(search));
}

/// The relative errors of two factors add in quadrature.
KnownEstimate estimate_of(const KnownProblem& known, const Options& options,
                          std::span<const Estimate> estimates) {
  if (!known.asked.empty()) {
    const auto judged = std::ranges::find(options.statistics, known.judged, &StatisticRequest::name);
    const Estimate& own = *(estimates.end() - (options.statistics.end() - judged));
    return {own.mean, own.interval()};
  }
  const Estimate& first =
      estimates[known.statistics.empty() ? 0 : estimates.size() - known.statistics.size()];
  if (known.statistics.size() < 2) return {first.mean, first.interval()};
  const auto share = [](const Estimate& factor) { return factor.interval()[1] / factor.mean - 1; };
  const double product = first.mean * estimates.back().mean;
  const double radius = product * std::hypot(share(first), share(estimates.back()));
  return {product, {product - radius, product + radius}};
}

}  // namespace

Trial run_trial(const KnownProblem& known, Problem& given, double tolerance, const Options& options) {
  const std::unique_ptr<Problem> layered =
      known.may_be_rare ? aimed(given, options_for(known, given, tolerance, options)) : nullptr;
  Problem& problem = layered ? *layered : given;
  Options own = options_for(known, problem, tolerance, options);
  if (known.statistics.empty() && !declarations_of(problem).series.empty())
    own.tolerances.assign(problem.describe().outputs.size(), {tolerance});
  const Answer answer = solve(problem, own);
  if (answer.outcome.ending == Ending::kDegenerate)
    return {.error = kUnknown, .warned = true, .work = problem.cost({0, false}).sample_work};
  if (answer.estimates.empty()) return {.error = kUnknown};
  const auto [value, interval] = estimate_of(known, own, answer.estimates);
  Trial trial{.error = value - known.answer,
              .covers = interval[0] <= known.answer && known.answer <= interval[1],
              .converged = answer.outcome.ending == Ending::kConverged,
              .warned = !answer.warnings.empty()};
  for (const LevelSummary& level : answer.outcome.levels)
    trial.work += level.work() + static_cast<double>(level.repeated_samples) * level.sample_work;
  return trial;
}

Calibration calibrate(const KnownProblem& known, Method method, double tolerance, std::uint64_t first_seed,
                      std::size_t seeds) {
  KnownProblem own = known;
  std::unique_ptr<Problem> problem;
  const double share = 1 / static_cast<double>(seeds);
  Calibration result;
  for (std::uint64_t seed = first_seed; seed < first_seed + seeds; ++seed) {
    if (known.for_seed) own = known.for_seed(seed);
    if (known.for_seed || !problem) problem = own.make();
    const Trial trial = run_trial(own, *problem, tolerance, {.method = method, .seed = seed});
    result.error_ratio += share * square(trial.error / tolerance);
    result.coverage += trial.covers ? share : 0;
    result.warned += trial.warned ? share : 0;
    result.silent_misses += !trial.covers && !trial.warned ? share : 0;
    result.converged += trial.converged ? share : 0;
    result.work += share * trial.work;
  }
  result.error_ratio = std::sqrt(result.error_ratio);
  return result;
}

}  // namespace mlqmc
