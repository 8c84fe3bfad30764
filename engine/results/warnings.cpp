#include "engine/results/warnings.hpp"

#include <fmt/core.h>

#include "engine/results/cost_warning.hpp"
#include "engine/results/statistic_warnings.hpp"
#include "engine/results/unresolved_warnings.hpp"
#include "engine/results/value_warnings.hpp"
#include "engine/schedule/state.hpp"
#include "engine/statistics/consistency.hpp"

namespace mlqmc::engine {
namespace {

struct WarningParameters {
  /// Outliers get a warning above this kurtosis, if they are few,
  double kurtosis = 100;
  /// and if their level has more than this share of the estimator's variance.
  double variance_share = 0.05;
  /// Tails get a warning above this tail index, if the kurtosis is above this too.
  double tail_index = 0.5;
  double tail_kurtosis = 30;
  /// Differences below this fraction of the output are a solver's error or round-off.
  double negligible_difference = 1e-9;
  /// Level variances that fall no faster than this β count as not falling.
  double slowest_beta = 0.25;
  /// A fitted α contradicts a given one if they differ by this share of it, beyond so many standard errors.
  double alpha_share = 0.25;
  double alpha_errors = 3;
  /// The rule of three: an event that n samples missed has a probability below 3 / n, with 95% confidence.
  double expected_events = 3;
};
constexpr WarningParameters kWarning;

std::optional<std::string> too_few_levels(const schedule::ScheduleState& state) {
  const Plan& plan = state.plan();
  const int finest = state.finest_level();
  const bool exact = plan.description().last_level_is_exact && finest == plan.last_level();
  const int coupled = state.coupled_levels_for_bias();
  if (plan.options().level || exact || coupled >= (plan.options().alpha ? 1 : kCoupledLevelsForBias))
    return std::nullopt;
  if (coupled == 0) {
    return fmt::format(
        "The bias is unknown, since {0}: the error bar is for the mean of level {1}. Allow more levels, or "
        "set estimator.level to {1} if that is what you want.",
        state.levels().size() == 1 ? "there is only one level" : "the coarser levels do not show it", finest);
  }
  return fmt::format(
      "The rate at which the bias falls is unknown, since it takes three levels to estimate: the error bar "
      "assumes about first order. Allow more levels, give estimator.alpha, or set estimator.level to {} if "
      "you "
      "want the mean of that level.",
      finest);
}

/// Nothing if no level shows the bias, which too_few_levels explains.
std::optional<std::string> level_limit(const Plan& plan) {
  if (plan.max_level() <= plan.first_bias_level()) return std::nullopt;
  const bool own_limit = plan.max_level() + 1 < plan.description().levels;
  return fmt::format(
      "The tolerance is not met: the bias is too large on level {}, which is the finest {}, or loosen the "
      "tolerance.",
      plan.max_level(),
      own_limit ? "allowed. Raise estimator.max_level"
                : "that the problem has. Give the problem finer levels");
}

std::string memory_limit(const Plan& plan, std::span<const LevelSummary> levels) {
  const bool below_0 = !levels.empty() && levels.back().key.level < 0;
  const std::string remedy = levels.empty() ? "Make it coarser"
                             : below_0 ? fmt::format("Set estimator.max_level to {}", levels.back().key.level)
                             : plan.options().level ? "Lower estimator.level"
                                                    : "Loosen the tolerance";
  return fmt::format("The {} level does not fit in {:.3g} GB of memory. {}{}, or give the run more memory{}.",
                     levels.empty() ? "first" : "next", plan.memory_bytes() / 1e9, remedy,
                     plan.description().outputs.size() > 1 ? ", ask for fewer outputs" : "",
                     plan.options().max_memory_gb ? " (estimator.max_memory_gb)" : "");
}

std::string replay_advice(const Plan& plan, const std::exception_ptr& exception) {
  try {
    std::rethrow_exception(exception);
  } catch (const SampleFailure& failure) {
    const auto [level, randomization, index] = failure.sample;
    return fmt::format("\n  To evaluate it alone, add --replay {}:{}:{}{} to mlqmc run.", level,
                       randomization, index,
                       level > plan.first_level() && !failure.coupled ? kSingleMark : "");
  } catch (const std::exception&) {
    return "";
  }
}

std::optional<std::string> explain_ending(const Plan& plan, const Outcome& outcome) {
  switch (outcome.ending) {
    case Ending::kLevelLimit:
      return level_limit(plan);
    case Ending::kWorkLimit:
      return "The tolerance is not met within the limit. Raise estimator.max_seconds or max_samples, or "
             "loosen the tolerance.";
    case Ending::kOutOfReach:
      return fmt::format(
          "The tolerance is out of reach: it needs finer levels than there are or than fit in memory, or "
          "more than {:g} seconds of one core. Loosen it, or set estimator.max_seconds or max_samples to get "
          "as close as that allows.",
          work_cap(plan));
    case Ending::kZeroMean:
      return "A mean or a statistic cannot be distinguished from zero, so its relative tolerance cannot be "
             "met. Give an absolute estimator.tolerance too.";
    case Ending::kMemoryLimit:
      return outcome.failure.empty() ? memory_limit(plan, outcome.levels) : outcome.failure;
    case Ending::kDegenerate:
      return outcome.failure;
    case Ending::kFailed:
      return "The run stopped: " + outcome.failure + replay_advice(plan, outcome.exception) +
             (outcome.levels.empty()
                  ? ""
                  : "\n  The estimate is that of the samples before it, and lacks what the "
                    "model would give where it fails.");
    case Ending::kInterrupted:
      return "The run was interrupted; the estimate is that of the steps completed.";
    default:
      return std::nullopt;
  }
}

std::vector<std::string> conditioning_warnings(const Plan& plan, std::span<const LevelSummary> levels) {
  const auto& conditioning = plan.weighting().conditioning;
  if (!conditioning) return {};
  // A single-level method need not begin at the first level.
  return fit_warnings(*conditioning, levels,
                      plan.options().multilevel() ? plan.first_level() : plan.last_level());
}

class OutputWarnings {
 public:
  OutputWarnings(const Plan& plan, std::span<const LevelSummary> levels, std::size_t output,
                 std::vector<std::string>& warnings)
      : name_(plan.names()[output]), levels_(levels), output_(output), warnings_(&warnings) {}

  /// Old and new samples are mixed, so the change may shift the estimate by as much.
  void check_change_since_checkpoint(std::span<const double> changes, const Estimate& estimate) const {
    if (changes.empty() || changes[output_] <= estimate.rmse()) return;
    warn(fmt::format(
        "a sample has changed by {:.2g} since the checkpoint. That is small enough to keep the old "
        "samples, but more than the error bar. If the model was changed, run without --resume.",
        changes[output_]));
  }

  void check_constant() const {
    double samples = 0;
    for (const std::size_t k : levels_in_use(levels_)) {
      if (term(k).sample_variance > square(kRoundOff * levels_[k].outputs[output_].fine.mean)) return;
      samples = std::max(samples, levels_[k].size.count());
    }
    warn(
        fmt::format("all {:.0f} samples are equal. An event rarer than about 1 in {:.0f} would have gone "
                    "unseen; if one is possible, smooth the output or make the event likelier. If the model "
                    "rounds what it prints, have it print more digits.",
                    samples, std::ceil(samples / kWarning.expected_events)));
  }

  void check_event_seen(double weight) const {
    const std::vector<std::size_t> in_use = levels_in_use(levels_);
    if (std::ranges::any_of(in_use, [&](std::size_t k) { return term(k).sample_variance > 0; })) return;
    const double samples = levels_[in_use.front()].size.count();
    warn(fmt::format(
        "its {:.0f} samples all agree, so a probability of up to about {:.1g} would have gone unseen.",
        samples, kWarning.expected_events * weight / samples));
  }

  /// Squaring doubles the tail index.
  void check_squared_tails(std::size_t output) const {
    const OutputSummary& first = levels_[levels_in_use(levels_).front()].outputs[output];
    if (!(2 * first.tail.index > kWarning.tail_index && first.term.kurtosis > kWarning.tail_kurtosis)) return;
    warn(fmt::format(
        "the output's tail is heavy (tail index {:.2f}, kurtosis {:.0f}), so the error bar may be too small. "
        "Quantiles measure such a spread better.",
        first.tail.index, first.term.kurtosis));
  }

  void check_tails(const Estimate& estimate) const {
    const OutputSummary& first = levels_[levels_in_use(levels_).front()].outputs[output_];
    if (first.tail.index > kWarning.tail_index && first.term.kurtosis > kWarning.tail_kurtosis) {
      warn(fmt::format(
          "its tail is heavy (tail index {:.2f}, kurtosis {:.0f}). Values too rare to have been sampled may "
          "add to the mean, so the error bar may be too small. Tighten the tolerance, or estimate the "
          "output's logarithm.",
          first.tail.index, first.term.kurtosis));
      return;
    }
    for (const std::size_t k : levels_in_use(levels_)) {
      // The level's variance allows for outliers that the output's own range bounds.
      const SampleSummary& output = levels_[k].outputs[output_].fine;
      const bool unbounded = output.kurtosis > kWarning.kurtosis && !is_two_valued(output);
      const bool matters = estimate.terms[k].contribution() > kWarning.variance_share * estimate.variance;
      if (!(unbounded && matters && has_few_outliers(term(k), levels_[k].size))) continue;
      warn(
          fmt::format("a few outliers make up the variance on level {} (kurtosis {:.0f}), so the error bar "
                      "is uncertain. Tighten the tolerance, or smooth the output.",
                      levels_[k].key.level, term(k).kurtosis));
      return;
    }
  }

  /// Returns whether the levels telescope.
  [[nodiscard]] bool check_consistency() const {
    const auto level = first_inconsistent_level(levels_, output_);
    if (!level) return true;
    warn(fmt::format(
        "the coarse half of level {} does not have the mean of level {}, so the estimate is "
        "wrong. The model must compute both with the same discretization. A function gets the finer "
        "level's inputs for the coarse half, and must read only its own level's share of them.",
        *level, *level - 1));
    return false;
  }

  void check_means(const schedule::OutputState& state, std::optional<double> alpha) const {
    const Decay fitted = fit_alpha(state.estimate.level_means);
    const bool matters = state.estimate.bias_size() > state.budget.likely_bias();
    if (state.bias_unbounded || (matters && fitted.rate + fitted.std_error < kSlowestAlpha)) {
      warn(fmt::format(
          "the level means grow or hardly fall (alpha is at most {}), so the bias may be far larger than "
          "reported. Allow finer levels, and check that they converge.",
          kSlowestAlpha));
    }
    if (alpha && std::abs(fitted.rate - *alpha) >
                     kWarning.alpha_share * *alpha + kWarning.alpha_errors * fitted.std_error) {
      warn(fmt::format(
          "the level means fall with alpha = {:.2f}, not with the {} of estimator.alpha. The bias is "
          "estimated with the slower of the two. Correct that key or the levels' resolution, or leave it "
          "out.",
          fitted.rate, *alpha));
    }
  }

  void check_variances(double tolerance) const {
    const OutputSummary& finest = levels_.back().outputs[output_];
    const double negligible = std::max(kWarning.negligible_difference * std::abs(finest.fine.mean),
                                       std::isfinite(tolerance) ? tolerance : 0);
    if (levels_in_use(levels_).size() > 2 &&
        finest.term.sample_variance > std::max(finest.fine.sample_variance, square(negligible)) &&
        fit_rates(levels_, output_).beta <= kWarning.slowest_beta &&
        !has_few_outliers(finest.term, levels_.back().size)) {
      warn(
          "the level variances do not fall (beta is at most 0.25), so several levels save nothing. Check "
          "that fine and coarse use the same random inputs, or set estimator.method to qmc or mc.");
    }
  }

 private:
  [[nodiscard]] const SampleSummary& term(std::size_t level) const {
    return levels_[level].outputs[output_].term;
  }
  void warn(const std::string& text) const { warnings_->push_back(name_ + ": " + text); }

  std::string name_;
  std::span<const LevelSummary> levels_;
  std::size_t output_;
  std::vector<std::string>* warnings_;
};

}  // namespace

std::string resampling_warning(LevelKey key) {
  return fmt::format(
      "Level {} has changed since the checkpoint: its fingerprint or its first sample differs. It is sampled "
      "anew, and the old checkpoint is kept in the folder \"earlier\".",
      key.level);
}

std::vector<std::string> find_warnings(const Plan& plan, const Outcome& outcome) {
  std::vector<std::string> warnings;
  if (const auto reason = explain_ending(plan, outcome)) warnings.push_back(*reason);
  for (const LevelKey key : outcome.resampled) warnings.push_back(resampling_warning(key));
  warnings.insert(warnings.end(), plan.description().warnings.begin(), plan.description().warnings.end());
  warnings.insert(warnings.end(), outcome.tally.warnings.begin(), outcome.tally.warnings.end());
  std::ranges::move(value_warnings(plan, outcome), std::back_inserter(warnings));
  if (outcome.levels.empty()) return warnings;
  const schedule::ScheduleState state(plan, outcome.levels, std::numeric_limits<double>::infinity());
  if (const auto doubt = too_few_levels(state)) warnings.push_back(*doubt);
  std::ranges::move(unresolved_warnings(state), std::back_inserter(warnings));
  std::ranges::move(conditioning_warnings(plan, outcome.levels), std::back_inserter(warnings));
  const bool is_random = !plan.options().deterministic;
  for (const schedule::OutputState& output : state.outputs()) {
    if (plan.is_hidden(output.index)) continue;
    const OutputWarnings checks(plan, outcome.levels, output.index, warnings);
    if (const StatisticRequest* request = plan.statistic(output.index)) {
      if (const auto doubt = statistic_warning(state, output)) {
        warnings.push_back(*doubt);
        continue;
      }
      if (is_random && request->jump() > 0) checks.check_event_seen(output.estimate.remainder.weight);
      for (const std::size_t of : request->outputs()) {
        if (request->degree() > 1 && !plan.is_hidden(of)) checks.check_squared_tails(of);
      }
      checks.check_means(output, std::nullopt);
      continue;
    }
    checks.check_change_since_checkpoint(outcome.changes_since_checkpoint, output.estimate);
    if (!checks.check_consistency()) continue;
    if (is_random) checks.check_constant();
    checks.check_tails(output.estimate);
    checks.check_means(output, plan.options().alpha);
    checks.check_variances(output.budget.tolerance);
  }
  if (const auto doubt = cost_warning(outcome.levels)) warnings.push_back(*doubt);
  return warnings;
}

}  // namespace mlqmc::engine
