#include "runs.hpp"

#include <fmt/core.h>

#include <atomic>
#include <future>

namespace mlqmc {
namespace {

/// Mixes a family's name into the seed, so that the families are independent.
SeededUniform generator_for(const std::string& name, std::uint64_t seed) {
  for (const unsigned char letter : name) seed = SeededUniform(seed + letter).bits();
  return SeededUniform(seed);
}

/// A problem that all seeds share is made once, and kept in `problem`.
Tally run_seed(const Row& row, double tolerance, const RunSettings& settings, std::uint64_t seed,
               std::unique_ptr<Problem>& problem) {
  Options options = settings.options;
  options.seed = seed;
  options.min_samples = std::max(options.min_samples, row.min_samples);
  KnownProblem known = row.problem.for_seed ? row.problem.for_seed(seed) : row.problem;
  if (row.draw) {
    SeededUniform random = generator_for(row.problem.name, seed);
    Draw draw = row.draw(random);
    known = std::move(draw.problem);
    tolerance *= draw.tolerance;
    options.seed = random.bits();
  }
  if (row.draw || row.problem.for_seed || !problem) problem = known.make();
  const Trial trial = run_trial(known, *problem, settings.loosen * tolerance, options);
  if (trial.work == 0)
    throw std::runtime_error(
        fmt::format("{}: the run with seed {} gave no estimate", row.problem.name, seed));
  return {.runs = 1,
          .misses = trial.covers ? 0U : 1U,
          .silent_misses = trial.covers || trial.warned ? 0U : 1U,
          .unconverged = trial.converged ? 0U : 1U,
          .warned = trial.warned ? 1U : 0U,
          // A run that says that it has missed its tolerance counts as unconverged.
          .squared_error = trial.converged ? square(trial.error / tolerance) : 0,
          .work = trial.work,
          .log_evaluations = std::log(trial.work / problem->cost({0, false}).sample_work)};
}

}  // namespace

Tally& Tally::operator+=(const Tally& other) {
  runs += other.runs;
  misses += other.misses;
  silent_misses += other.silent_misses;
  unconverged += other.unconverged;
  warned += other.warned;
  squared_error += other.squared_error;
  work += other.work;
  log_evaluations += other.log_evaluations;
  return *this;
}

Tally run_row(const Row& row, double tolerance, const RunSettings& settings) {
  std::vector<Tally> by_seed(settings.seeds);
  std::atomic<std::size_t> next = 0;
  const auto take_seeds = [&] {
    std::unique_ptr<Problem> problem;
    for (std::size_t k = next++; k < by_seed.size(); k = next++)
      by_seed[k] = run_seed(row, tolerance, settings, settings.first_seed + k, problem);
  };
  std::vector<std::future<void>> workers(std::min(settings.threads, settings.seeds));
  for (auto& worker : workers) worker = std::async(std::launch::async, [&] { with_threads(1, take_seeds); });
  for (auto& worker : workers) worker.get();
  Tally total;
  for (const Tally& run : by_seed) total += run;
  return total;
}

}  // namespace mlqmc
