#include "engine/results/warnings.hpp"

#include <fmt/core.h>

#include "engine/statistics/consistency.hpp"

namespace mlqmc {
namespace {

struct WarningParameters {
  /// Outliers get a warning above this kurtosis, if they are few,
  double kurtosis = 100;
  /// and if their level has more than this share of the estimator's variance.
  double variance_share = 0.05;
  /// Level variances that fall no faster than this β count as not falling.
  double slowest_beta = 0.25;
  /// The rule of three: an event that n samples missed has a probability below 3 / n, with 95% confidence.
  double expected_events = 3;
};
constexpr WarningParameters kWarning;

std::string level_limit(const Plan& plan) {
  const bool own_limit = plan.max_level() + 1 < plan.description().levels;
  return fmt::format(
      "The tolerance is not met: the bias is too large on level {}, which is the finest {}, or loosen the "
      "tolerance.",
      plan.max_level(),
      own_limit ? "allowed. Raise estimator.max_level"
                : "that the problem has. Give the problem finer levels");
}

std::string replay_advice(const std::exception_ptr& exception) {
  try {
    std::rethrow_exception(exception);
  } catch (const SampleFailure& failure) {
    const auto [level, randomization, index] = failure.sample;
    return fmt::format("\n  To evaluate it alone, add --replay {}:{}:{}{} to mlqmc run.", level,
                       randomization, index, level > 0 && !failure.coupled ? kSingleMark : "");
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
          kWorkCap);
    case Ending::kZeroMean:
      return "A mean cannot be distinguished from zero, so its relative tolerance cannot be met. Give an "
             "absolute estimator.tolerance too.";
    case Ending::kMemoryLimit:
      return fmt::format("{} does not fit in {:.3g} GB of memory. {}, or give the run more memory{}.",
                         outcome.levels.empty() ? "The first level" : "The next level",
                         plan.memory_bytes() / 1e9,
                         outcome.levels.empty() ? "Make it coarser" : "Loosen the tolerance",
                         plan.options().max_memory_gb ? " (estimator.max_memory_gb)" : "");
    case Ending::kFailed:
      return "The run stopped: " + outcome.failure + replay_advice(outcome.exception);
    case Ending::kInterrupted:
      return "The run was interrupted; the estimate is that of the steps completed.";
    default:
      return std::nullopt;
  }
}

class OutputWarnings {
 public:
  OutputWarnings(const Plan& plan, std::span<const LevelSummary> levels, std::size_t output,
                 std::vector<std::string>& warnings)
      : name_(plan.description().outputs[output]), levels_(levels), output_(output), warnings_(&warnings) {}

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
      if (term(k).sample_variance > 0) return;
      samples = std::max(samples, levels_[k].size.count());
    }
    warn(
        fmt::format("all {:.0f} samples are equal. An event rarer than about 1 in {:.0f} would have gone "
                    "unseen; if one is possible, smooth the output or make the event likelier.",
                    samples, std::ceil(samples / kWarning.expected_events)));
  }

  void check_kurtosis(const Estimate& estimate) const {
    for (const std::size_t k : levels_in_use(levels_)) {
      const double kurtosis = term(k).kurtosis;
      const bool matters = estimate.level_variances[k] > kWarning.variance_share * estimate.variance;
      if (!(kurtosis > kWarning.kurtosis && has_few_outliers(term(k), levels_[k].size) && matters)) continue;
      warn(
          fmt::format("a few outliers make up the variance on level {} (kurtosis {:.0f}), so the error bar "
                      "is uncertain. Tighten the tolerance, or smooth the output.",
                      levels_[k].key.level, kurtosis));
      return;
    }
  }

  void check_consistency() const {
    for (std::size_t k = 0; k < levels_.size(); ++k) {
      if (!(inconsistency(levels_, k, output_) > 1)) continue;
      warn(
          fmt::format("the coarse half of level {} does not have the mean of level {}, so the estimate is "
                      "wrong. The plugin must compute both with the same discretization.",
                      levels_[k].key.level, levels_[k].key.level - 1));
      return;
    }
  }

  void check_rates(const Estimate& estimate) const {
    if (estimate.bias && estimate.bias->rate <= kSlowestAlpha) {
      warn(
          "the level means hardly fall (alpha is at most 0.25), so the bias may be larger than reported. "
          "Start from a finer level 0, or raise estimator.min_level.");
    }
    const std::vector<std::size_t> in_use = levels_in_use(levels_);
    const OutputSummary& finest = levels_.back().outputs[output_];
    if (in_use.size() > 2 && finest.term.sample_variance > finest.fine.sample_variance &&
        !(fit_rates(levels_, output_).beta > kWarning.slowest_beta)) {
      warn(
          "the level variances do not fall (beta is at most 0.25), so several levels save nothing. Check "
          "that fine and coarse use the same random inputs, or set estimator.method to qmc or mc.");
    }
  }

 private:
  [[nodiscard]] const Statistic& term(std::size_t level) const {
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
  if (outcome.levels.empty()) return warnings;
  const std::vector<Estimate> estimates = plan.estimates(outcome.levels);
  if (!estimates.front().bias && !plan.options().level) {
    warnings.push_back(
        fmt::format("The bias is unknown, since it takes three levels to estimate: the error bar is for the "
                    "mean of level {}. Allow more levels, or set estimator.level if that is what you want.",
                    outcome.levels.back().key.level));
  }
  for (std::size_t output = 0; output < estimates.size(); ++output) {
    const OutputWarnings checks(plan, outcome.levels, output, warnings);
    checks.check_change_since_checkpoint(outcome.changes_since_checkpoint, estimates[output]);
    checks.check_constant();
    checks.check_kurtosis(estimates[output]);
    checks.check_consistency();
    checks.check_rates(estimates[output]);
  }
  return warnings;
}

}  // namespace mlqmc
