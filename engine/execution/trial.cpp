#include "engine/execution/trial.hpp"

#include <algorithm>
#include <numeric>

#include "engine/execution/level_sampler.hpp"

namespace mlqmc {
namespace {

Trial try_level(Problem& problem, const Plan& plan, LevelKey key) {
  const auto level = prepare_level(problem, key);
  Trial trial{key, level->info(), kLanes, std::vector<double>(plan.description().outputs.size())};
  const InputSource source({key.level, 0, 1, 0, trial.samples}, trial.info, plan.options());
  BatchRunner runner(*level, key.coupled, trial.means.size());
  for (std::size_t first = 0; first < trial.samples; first += trial.info.batch_size) {
    runner.run(source, first, std::min(trial.info.batch_size, trial.samples - first));
    for (std::size_t output = 0; output < trial.means.size(); ++output) {
      for (const double value : runner.fine(output))
        trial.means[output] += value / static_cast<double>(trial.samples);
    }
  }
  return trial;
}

}  // namespace

std::vector<Trial> try_problem(Problem& problem, const Plan& plan) {
  std::vector<Trial> trials;
  for (const LevelKey key : {LevelKey{0, false}, LevelKey{1, true}}) {
    if (key.level <= plan.max_level() && plan.fits_in_memory({}, key))
      trials.push_back(try_level(problem, plan, key));
  }
  return trials;
}

}  // namespace mlqmc
