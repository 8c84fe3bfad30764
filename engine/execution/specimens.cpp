#include "engine/execution/specimens.hpp"

#include <fmt/format.h>

#include <stdexcept>

#include "engine/execution/level_sampler.hpp"

namespace mlqmc {

void take_specimens(Problem& problem, const Plan& plan, int level, std::uint64_t count,
                    const std::function<void(const Specimen&)>& visit) {
  const LevelKey key{level, false};
  if (!plan.fits_in_memory({}, key)) {
    throw std::invalid_argument(
        fmt::format("--level: level {} does not fit in {:.3g} GB of memory; choose a lower one", level,
                    plan.memory_bytes() / 1e9));
  }
  const auto prepared = prepare_level(problem, key);
  const LevelInfo info = prepared->info();
  Options independent = plan.options();
  independent.method = Method::kMc;
  const InputSource source({level, 0, 1, 0, count}, info, independent);
  const std::size_t outputs = plan.description().outputs.size();
  BatchRunner runner(*prepared, false, outputs);
  for (std::uint64_t first = 0; first < count; first += info.batch_size) {
    const std::size_t size = std::min<std::size_t>(info.batch_size, count - first);
    runner.run(source, first, size);
    for (std::size_t k = 0; k < size; ++k) {
      Specimen specimen{first + k, {}, runner.files(k)};
      for (std::size_t output = 0; output < outputs; ++output)
        specimen.outputs.push_back(runner.fine(output)[k]);
      visit(specimen);
    }
  }
}

}  // namespace mlqmc
