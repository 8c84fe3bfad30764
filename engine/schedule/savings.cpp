#include "engine/schedule/savings.hpp"

#include <algorithm>

namespace mlqmc::engine {
namespace {

/// A level is taken to start with this many samples.
constexpr double kStartingSamples = 16;
/// Unless the variance takes this multiple of the work of those first samples, it says nothing of a method.
constexpr double kLeastGrowth = 1.25;

/// A term whose variance falls like points^-rate.
struct Term {
  double variance;
  double work;
  double rate;
};

Term first_points(const SampleSummary& statistic, SampleSize size, double sample_work, bool quasi) {
  const double rate = quasi ? variance_rate(statistic, size) : 1;
  const double replicates = quasi ? size.replicates() : 1;
  const double samples = std::max(replicates, std::min(size.count(), kStartingSamples));
  return {statistic.sample_variance / replicates * std::pow(samples / replicates, -rate),
          samples * sample_work, rate};
}

/// The greedy schedule. It grows a level by 5% at a time, which is then also the accuracy of the result.
double work_to_reach(std::vector<Term> terms, double variance) {
  constexpr double kStep = 1.05;
  for (;;) {
    double total_variance = 0;
    double total_work = 0;
    for (const Term& term : terms) {
      total_variance += term.variance;
      total_work += term.work;
    }
    if (total_variance <= variance || std::isinf(total_work)) return total_work;
    Term& best = *std::ranges::max_element(
        terms, {}, [](const Term& term) { return term.rate * term.variance / term.work; });
    best.variance *= std::pow(kStep, -best.rate);
    best.work *= kStep;
  }
}

}  // namespace

double further_work(std::span<const LevelSummary> levels, std::size_t output, const Estimate& estimate,
                    double variance) {
  std::vector<Term> terms;
  double done = 0;
  for (const std::size_t k : levels_in_use(levels)) {
    terms.push_back({estimate.terms[k].contribution(), levels[k].work(),
                     variance_rate(levels[k].outputs[output].term, levels[k].size)});
    done += levels[k].work();
  }
  return work_to_reach(terms, variance) - done;
}

std::array<double, 4> projected_work(const Plan& plan, std::span<const LevelSummary> levels,
                                     std::size_t output, double variance) {
  const std::vector<std::size_t> in_use = levels_in_use(levels);
  const auto multilevel = [&](bool quasi, double target) {
    std::vector<Term> terms;
    terms.reserve(in_use.size());
    for (const std::size_t k : in_use) {
      terms.push_back(
          first_points(levels[k].outputs[output].term, levels[k].size, levels[k].sample_work, quasi));
    }
    return work_to_reach(terms, target);
  };
  // The finest level usually has too few points to show its QMC rate. The first level's then stands in for
  // it, which favours the single-level method.
  const auto single_level = [&](bool quasi) {
    const LevelSummary& first = levels[in_use.front()];
    const LevelSummary& model = levels.back().size.points >= first.size.points ? levels.back() : first;
    const double work = plan.cost({levels.back().key.level, false}).sample_work;
    return work_to_reach({first_points(model.outputs[output].fine, model.size, work, quasi)}, variance);
  };
  const bool quasi = plan.options().quasi_random();
  if (!(variance > 0) || !std::isfinite(variance) ||
      multilevel(quasi, variance) < kLeastGrowth * multilevel(quasi, std::numeric_limits<double>::infinity()))
    return {kUnknown, kUnknown, kUnknown, kUnknown};
  return {quasi ? multilevel(true, variance) : kUnknown, multilevel(false, variance),
          quasi ? single_level(true) : kUnknown, single_level(false)};
}

}  // namespace mlqmc::engine
