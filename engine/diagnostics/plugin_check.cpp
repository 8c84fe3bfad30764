#include "engine/diagnostics/plugin_check.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <future>

#include "common/reported_values.hpp"
#include "engine/diagnostics/derivative_check.hpp"
#include "engine/estimator/sample_collector.hpp"
#include "engine/execution/stopwatch.hpp"
#include "engine/execution/threads.hpp"
#include "engine/layers/layer.hpp"
#include "engine/plugin/accounts.hpp"
#include "engine/posterior/diagnosis.hpp"
#include "engine/schedule/remaining_work.hpp"
#include "engine/series/names.hpp"
#include "engine/statistics/consistency.hpp"

namespace mlqmc::engine {
namespace {

/// The check should take about a second. Work is in the units of the cost model.
struct CheckParameters {
  /// The work on each level for the repeatability test, and for the statistical tests.
  double repeatability_work = 0.1;
  double statistics_work = 0.2;
  /// The repeatability test evaluates its samples about this many times.
  double repetitions = 8;
  /// The most samples of the two tests, and the most randomizations.
  double most_repeated_samples = 2048;
  double most_samples = 4096;
  std::uint64_t most_randomizations = 32;
  /// Fewer samples cannot show that a level is not coupled. Level 2 is left out if it cannot afford them.
  std::uint64_t samples_to_judge_coupling = 64;
  /// A correlation counts as clear at this many standard errors.
  double clear_correlation = 4;
  /// An output counts as constant if its standard deviation is below this share of its mean.
  double constant_spread = 1e-4;
  /// The measured time replaces the declared work once it is this many times as large.
  double slowdown = 3;
  /// Derivatives may differ from differences by this share, as at a kink or by a solver's tolerance.
  double derivative_error = 0.05;
  /// Outputs may be no more accurate than single precision.
  double output_round_off = 2e-7;
  /// A program that sums in parallel may differ from run to run by this share of an output.
  double repeat_round_off = 1e-10;
};
constexpr CheckParameters kCheck;
/// One batch, whose time is measured. It is also the fewest samples of each test.
constexpr std::uint64_t kFirstSamples = 8;

/// Evaluates the same samples again, in other batches, and on two threads at once.
class RepeatabilityCheck {
 public:
  RepeatabilityCheck(const Level& level, const Plan& plan, LevelKey key, double sample_work)
      : level_(&level),
        key_(key),
        outputs_(plan.description().outputs.size()),
        batch_size_(level.info().batch_size),
        source_({key.level, 0, 1, 0, sample_count(sample_work)}, level.info(), plan.options()) {}

  /// What, besides its inputs, changes a sample's outputs; null if nothing does.
  [[nodiscard]] const char* dependence() const {
    const std::vector<double> plain = outputs(batch_size_, SIZE_MAX);
    const auto differs = [&](const std::vector<double>& other) {
      return !std::equal(other.begin(), other.end(), plain.begin());
    };
    if (differs(outputs(batch_size_, SIZE_MAX)))
      return "when it is evaluated again; take all randomness from the inputs or from Batch::draw, and keep "
             "no state";
    if (differs(outputs(1, 3)) || differs(outputs(std::min<std::size_t>(3, batch_size_), 9)))
      return "with its batch; treat each sample on its own, and carry nothing over in the workspace";
    auto beside = std::async(std::launch::async, [&] { return outputs(batch_size_, SIZE_MAX); });
    const bool own_differs = differs(outputs(batch_size_, SIZE_MAX));
    return differs(beside.get()) || own_differs ? "with the threads; keep all scratch space in the workspace"
                                                : nullptr;
  }

 private:
  static std::uint64_t sample_count(double sample_work) {
    return static_cast<std::uint64_t>(std::clamp(kCheck.repeatability_work / kCheck.repetitions / sample_work,
                                                 double{kFirstSamples}, kCheck.most_repeated_samples));
  }

  /// The outputs of the first `most` samples, in a fresh workspace.
  [[nodiscard]] std::vector<double> outputs(std::size_t batch_size, std::size_t most) const {
    BatchRunner runner(*level_, key_.coupled, outputs_);
    std::vector<double> values;
    for (std::size_t first = 0, end = std::min<std::size_t>(most, source_.block.size()); first < end;
         first += batch_size) {
      runner.run(source_, first, std::min(batch_size, end - first));
      for (std::size_t sample = 0; sample < runner.fine(0).size(); ++sample) {
        for (std::size_t output = 0; output < outputs_; ++output) {
          values.insert(values.end(),
                        {runner.fine(output)[sample], key_.coupled ? runner.coarse(output)[sample] : 0});
        }
      }
    }
    return values;
  }

  const Level* level_;
  LevelKey key_;
  std::size_t outputs_;
  std::size_t batch_size_;
  InputSource source_;
};

/// Whether some output varies, and none has halves that are clearly correlated.
bool is_uncoupled(const LevelSummary& level) {
  bool varies = false;
  for (const OutputSummary& output : level.outputs) {
    const auto& [term, fine, coarse] = std::tie(output.term, output.fine, output.coarse);
    if (std::min(fine.sample_variance, coarse.sample_variance) <= square(kCheck.constant_spread * fine.mean))
      continue;
    const double covariance = (fine.sample_variance + coarse.sample_variance - term.sample_variance) / 2;
    if (covariance > kCheck.clear_correlation *
                         std::sqrt(fine.sample_variance * coarse.sample_variance / level.size.count()))
      return false;
    varies = true;
  }
  return level.key.coupled && level.size.samples() >= kCheck.samples_to_judge_coupling && varies;
}

void add_statistical_faults(const Plan& plan, std::span<const LevelSummary> levels,
                            std::vector<std::string>& faults) {
  const std::span<const std::string> names = plan.shown_outputs();
  for (std::size_t k = 1; k < levels.size(); ++k) {
    for (std::size_t output = 0; output < names.size(); ++output) {
      if (!(inconsistency(levels, k, output) > 1)) continue;
      faults.push_back(fmt::format(
          "{}: the coarse half of level {} has the mean {:.4g}, but the level below has {:.4g}; compute both "
          "with the same discretization",
          names[output], levels[k].key.level, levels[k].outputs[output].coarse.mean,
          levels[k - 1].outputs[output].fine.mean));
    }
  }
  if (is_uncoupled(levels.back())) {
    faults.push_back(
        fmt::format("level {} is not coupled: its fine and coarse outputs are uncorrelated; give both the "
                    "same random event",
                    levels.back().key.level));
  }
}

/// `prepared` is the problem's level, or null.
void add_derivative_faults(Problem& problem, const Level* prepared, LevelKey key,
                           std::vector<std::string>& faults) {
  const std::vector<std::string> differentiable = expand_series(declarations_of(problem)).differentiable;
  if (differentiable.empty()) {
    // The layer of measurements uses the derivatives of the problem inside it, and has none itself.
    if (auto* layer = dynamic_cast<Layer*>(&problem))
      add_derivative_faults(layer->inner_problem(), nullptr, key, faults);
    return;
  }
  const std::unique_ptr<Level> own = prepared == nullptr ? problem.prepare(key) : nullptr;
  const Level& level = own ? *own : *prepared;
  const std::vector<std::string> names = problem.describe().outputs;
  DerivativeTrial trial{.coupled = key.coupled,
                        .half = key.coupled ? MLQMC_COARSE_HALF : MLQMC_FINE_HALF,
                        .all_outputs = names.size(),
                        .output_round_off = kCheck.output_round_off};
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (std::ranges::count(differentiable, names[k]) > 0) trial.outputs.push_back(k);
  }
  if (trial.outputs.empty() || level.info().distribution != Distribution::kNormal) return;
  const DerivativeErrors errors = derivative_errors(level, trial);
  const std::string place = fmt::format("on {}level {}", key.coupled ? "the coarse half of " : "", key.level);
  const auto is_wrong = [](double error) { return !(error <= kCheck.derivative_error); };
  const auto how_wrong = [](double error) {
    return std::isnan(error) ? "not numbers"
           : error > 1       ? "far off the differences"
                             : fmt::format("{:.0f}% off the differences", 100 * error);
  };
  constexpr const char* kRemedy = "correct the derivatives, or give none";
  if (const auto wrong = std::ranges::find_if(errors.tangents, is_wrong); wrong != errors.tangents.end()) {
    faults.push_back(fmt::format("{}: {} its tangents are {}; {}",
                                 names[trial.outputs[wrong - errors.tangents.begin()]], place,
                                 how_wrong(*wrong), kRemedy));
  } else if (is_wrong(errors.adjoint)) {
    faults.push_back(fmt::format("{} the adjoint is {}; {}", place, how_wrong(errors.adjoint), kRemedy));
  }
}

void add_repeat_faults(const Plan& plan, std::span<const double> first, const BatchRunner& second,
                       std::vector<std::string>& faults) {
  for (std::size_t output = 0; output < plan.shown_outputs().size(); ++output) {
    const double again = second.fine(output)[0];
    if (std::abs(again - first[output]) <= kCheck.repeat_round_off * std::abs(again)) continue;
    faults.push_back(
        fmt::format("{}: it changes between two runs on the same inputs, from {} to {}. The model must be "
                    "repeatable: fix the seed of any random numbers of its own, or make that an input.",
                    plan.names()[output], first[output], again));
  }
}

/// It is the first sample of a run.
PluginCheck try_one_sample(Problem& problem, const Plan& plan, int level) {
  const LevelKey key{level, false};
  const LevelRunner prepared(problem, plan, key);
  const std::size_t outputs = plan.description().outputs.size();
  BatchRunner runner(prepared.level(), false, outputs);
  const InputSource source({key.level, 0, 1, 0, 1}, prepared.info(), plan.options());
  const Stopwatch clock;
  runner.run(source, 0, 1);
  PluginCheck result{{{key, prepared.info(), 1, {}}}, prepared.named_inputs(runner, 0), clock.seconds()};
  const double samples = work_of_first_samples(plan) / plan.cost(key).sample_work;
  result.min_run_seconds = *result.seconds * std::max(samples / static_cast<double>(thread_count()), 1.0);
  for (std::size_t output = 0; output < outputs; ++output)
    result.levels[0].means.push_back(runner.fine(output)[0]);
  result.warnings = tally_of(problem).warnings;
  for (std::size_t output = 0; output < plan.shown_outputs().size(); ++output) {
    const double value = result.levels[0].means[output];
    if (is_common_code(value)) result.warnings.push_back(code_warning(plan.names()[output], value));
  }
  for (const Account& account : accounts_of(problem)) account.books->forget_records();
  runner.run(source, 0, 1);
  add_repeat_faults(plan, result.levels[0].means, runner, result.faults);
  return result;
}

PluginCheck check_from(int first, Problem& problem, const Plan& plan) {
  PluginCheck result;
  std::vector<LevelSummary> levels;
  const int third = first + kCoupledLevelsForBias;
  for (int level = first; level <= std::min(plan.max_level(), std::max(third, 0)); ++level) {
    const LevelKey key{level, level > first};
    const Cost& cost = plan.cost(key);
    if (!plan.fits_in_memory({}, key) ||
        (level == third && level > 0 &&
         cost.setup_work + kCheck.samples_to_judge_coupling * cost.sample_work > kCheck.statistics_work))
      break;
    SampleCollector collector(problem, plan);
    const auto extend = [&](SampleSize size) {
      collector.take({key, size}, [](double /*fraction*/) { return true; });
    };
    const bool quasi = plan.options().quasi_random();
    extend(quasi ? SampleSize{kFirstSamples, 1} : SampleSize{1, kFirstSamples});
    // A model may be far more expensive than it declares.
    const double work =
        std::max(cost.sample_work, collector.records().at(key).seconds / kFirstSamples / kCheck.slowdown);
    if (level == first || work < kCheck.repeatability_work) {
      if (const char* cause =
              RepeatabilityCheck(collector.level(key).level(), plan, key, work).dependence()) {
        result.faults.push_back(fmt::format("on level {} a sample's outputs change {}", level, cause));
      }
      if (level <= first + 1)
        add_derivative_faults(problem, &collector.level(key).level(), key, result.faults);
    }
    const std::uint64_t samples = std::bit_floor(static_cast<std::uint64_t>(
        std::clamp(kCheck.statistics_work / work, double{kFirstSamples}, kCheck.most_samples)));
    const std::uint64_t randomizations = quasi ? std::min(samples, kCheck.most_randomizations) : 1;
    if (randomizations > kFirstSamples) extend({randomizations, 1});
    if (samples > std::max(randomizations, kFirstSamples)) extend({randomizations, samples / randomizations});
    levels.push_back(collector.summary(key));
    result.levels.push_back({key, collector.level(key).info(), samples, {}});
    for (const OutputSummary& output : levels.back().outputs)
      result.levels.back().means.push_back(output.fine.mean);
  }
  if (!levels.empty()) add_statistical_faults(plan, levels, result.faults);
  result.warnings = tally_of(problem).warnings;
  return result;
}

}  // namespace

PluginCheck check_plugin(Problem& problem, const Plan& plan) {
  for (int first = plan.first_level();;) {
    try {
      return plan.declared().records_samples ? try_one_sample(problem, plan, first)
                                             : check_from(first, problem, plan);
    } catch (const DegenerateLevel& degenerate) {
      if (!is_coarse_enough_to_drop(degenerate.level, plan.first_level()) ||
          degenerate.level >= plan.max_level())
        return {.faults = {degenerate.what()}};
      first = degenerate.level + 1;
    }
  }
}

}  // namespace mlqmc::engine
