#include "problems/diffusion/dry_sinks.hpp"

#include <fmt/core.h>

namespace mlqmc::inline problems {
namespace {

std::string dry_sink_warning(const DiffusionParameters& parameters, std::size_t sink, double share) {
  const std::string samples = share > 0.995 ? "all or nearly all samples"
                              : share > 0   ? fmt::format("about {:.2g}% of the samples", 100 * share)
                                            : "a few samples of some levels";
  const std::vector<WellParameters>& wells = parameters.equation->wells;
  if (sink == wells.size()) {
    return fmt::format(
        "problem.diffusion: in {}, a negative source or inflow meets dry ground, and takes only the water "
        "that "
        "arrives there. The outflow of a boundary with such an inflow is still the given one.\n",
        samples);
  }
  const bool lacks_radius = wells[sink].radius == 0 && parameters.levels.dimension() > 1;
  return fmt::format(
      "problem.diffusion.wells.{}: it runs dry in {}, and then delivers less than its pumping. {}\n",
      wells[sink].name, samples,
      lacks_radius ? "Give it a \"radius\": without one, what it can deliver falls with each level."
                   : "An output of the type \"well_rate\" shows how much.");
}

}  // namespace

void sum_dry_sinks(std::span<const LaneMask> shortfalls, const Batch& batch, std::span<double> sums) {
  const double* weights = batch.request().weights;
  for (std::size_t sink = 0; sink < shortfalls.size(); ++sink) {
    for (std::size_t lane = 0; lane < batch.size(); ++lane) {
      if (shortfalls[sink][lane]) sums[sink] += weights != nullptr ? weights[lane] : 1;
    }
  }
}

std::optional<File> dry_sink_warnings(const DiffusionParameters& parameters,
                                      std::span<const LevelMeans> levels) {
  const std::size_t sinks = dry_sink_sums(parameters) / 2;
  std::string text;
  for (std::size_t sink = 0; sink < sinks; ++sink) {
    double share = 0;
    bool is_seen = false;
    for (const LevelMeans& level : levels) {
      if (level.means.empty()) continue;
      const auto own = std::span(level.means).last(2 * sinks);
      share += own[sink] - own[sinks + sink];
      is_seen = is_seen || own[sink] > 0;
    }
    if (is_seen) text += dry_sink_warning(parameters, sink, share);
  }
  return text.empty() ? std::nullopt : std::optional(File{"mlqmc_warnings.txt", text});
}

}  // namespace mlqmc::inline problems
