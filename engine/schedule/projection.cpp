#include "engine/schedule/projection.hpp"

#include <algorithm>

namespace mlqmc::engine::schedule {
namespace {

/// The projection that ends a run must err on the low side.
struct WorkCapParameters {
  /// With fewer samples than this, a level's QMC rate is not yet known and is taken as the fastest there is.
  double samples_to_know_rate = 1024;
  /// With more, the variance is taken to fall at this multiple of the observed rate.
  double rate_factor = 1.25;
  /// The work of a step that counts as cheap.
  double cheap_work = 0.1;
  /// kWorkCapFarOutOfReach applies if the least bias within reach is this multiple of the tolerance.
  double far_out_of_reach = 1000;
};
constexpr WorkCapParameters kCap;

/// The samples that the second level needs for its variances to be compared.
constexpr double kSamplesToCompareLevels = 128;

/// A lower bound on the work to reach `variance`: each level may have all of it, and gets an optimistic rate.
double least_sampling_work(const ScheduleState& state, const OutputState& output, double variance) {
  double work = 0;
  for (const std::size_t k : state.in_use()) {
    const LevelSummary& level = state.levels()[k];
    const LevelTerm& term = output.estimate.terms[k];
    const SampleSummary& samples = level.outputs[output.index].term;
    double rate = 1;
    if (state.options().quasi_random())
      rate = level.size.count() < kCap.samples_to_know_rate
                 ? kFastestVarianceRate
                 : kCap.rate_factor * variance_rate(samples, level.size);
    const double seen = std::min(term.contribution(), own_variance(samples, level.size).variance);
    if (seen > variance) work += level.work() * std::pow(seen / variance, 1 / rate);
  }
  return work;
}

/// The outcome of adding levels until the optimistic bias is within its budget, or a limit is reached.
struct Refinement {
  double work = 0;
  double least_bias = 0;
  double likely_bias = 0;
};

Refinement project_refinement(const ScheduleState& state, const OutputState& output) {
  if (!output.estimate.bias && !output.untrusted()) return {};
  const Bias bias = output.estimate.bias.value_or(Bias{});
  // The part that the level means show falls at their rate, or at best one order faster and in second order,
  // and the rest as the problem says.
  double least = bias.least;
  double likely = bias.size();
  Refinement result{0, least + output.estimate.unresolved, output.estimate.bias_size()};
  for (int level = state.finest_level() + 1;
       level <= state.plan().max_level() &&
       result.least_bias > std::min(output.budget.bias, output.budget.tolerance);
       ++level) {
    if (!state.plan().fits_in_memory(state.levels(), {level, true})) break;
    const double fall = state.plan().is_exact(level) ? 0 : std::exp2(-bias.alpha);
    least *= std::min(fall / 2, 0.25);
    likely *= fall;
    const double bound = state.unresolved_on(output, level);
    const Cost& cost = state.plan().cost({level, true});
    result = {result.work + cost.setup_work + kFewestSamples * cost.sample_work, least + bound,
              likely + (std::isinf(bound) ? 0 : bound)};
  }
  return result;
}

}  // namespace

bool exceeds_work_cap(const ScheduleState& state, const Sample& step) {
  const Cost& cost = state.plan().cost(step.key);
  const bool is_new = step.key.level > state.finest_level();
  if ((is_new && state.finest_level() < state.plan().level_for_bias()) ||
      (is_new ? cost.setup_work : 0) + step.size.count() * cost.sample_work < kCap.cheap_work)
    return false;
  return std::ranges::any_of(state.outputs(), [&](const OutputState& output) {
    const Refinement refinement = project_refinement(state, output);
    const bool out_of_reach = refinement.least_bias > output.budget.tolerance;
    const double variance = std::max({output.budget.variance, square(output.budget.tolerance),
                                      out_of_reach ? square(refinement.likely_bias) : 0});
    const bool far_out =
        refinement.work > 0 && refinement.least_bias > kCap.far_out_of_reach * output.budget.tolerance;
    const double cap = !out_of_reach || state.options().max_level ? work_cap(state.plan())
                       : far_out                                  ? kWorkCapFarOutOfReach
                                                                  : kWorkCapOutOfReach;
    return refinement.work + least_sampling_work(state, output, variance) > cap;
  });
}

bool dropping_first_level_saves_work(const ScheduleState& state) {
  if (state.in_use().size() < 2 || !state.options().has_tolerance() || !state.variance_too_large())
    return false;
  const LevelSummary& first = state.levels()[state.in_use()[0]];
  const LevelSummary& second = state.levels()[state.in_use()[1]];
  if (second.size.count() < kSamplesToCompareLevels) return false;
  const double work_alone = state.plan().cost({second.key.level, false}).sample_work;
  const auto saves_work_for = [&](const OutputState& output) {
    // The three variances come from the same samples, so their errors largely cancel.
    const OutputSummary& summary = second.outputs[output.index];
    const auto weight = [&](const SampleSummary& samples, double work) {
      return std::sqrt(own_variance(samples, second.size).variance * second.size.count() * work);
    };
    const double of_first = std::sqrt(output.estimate.terms[state.in_use()[0]].own.variance * first.work());
    const double of_both = std::min(weight(summary.coarse, first.sample_work), of_first) +
                           weight(summary.term, second.sample_work);
    const double variance = square(output.budget.tolerance);
    return output.excess() == 0 || state.options().tuning.schedule.saving_to_drop_level *
                                           square(weight(summary.fine, work_alone)) / variance <
                                       square(of_both) / variance - first.work() - second.work();
  };
  return std::ranges::all_of(state.outputs(), saves_work_for);
}

}  // namespace mlqmc::engine::schedule
