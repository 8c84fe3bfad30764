// How often sinks under a water table run dry. Each sample adds a 0 or a 1 for each watched sink to the sums
// of its level, and their telescoping sum is the share.
#pragma once

#include "mlqmc/problem.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc::inline problems {

/// A level's last sums are this many: those of the fine half, and then those of the coarse one.
inline std::size_t dry_sink_sums(const DiffusionParameters& parameters) {
  return parameters.equation ? 2 * parameters.equation->watched_sinks() : 0;
}

/// Writes the sums of one half.
void sum_dry_sinks(std::span<const LaneMask> shortfalls, const Batch& batch, std::span<double> sums);

/// A file with a warning for each sink that ran dry in any sample; nothing if none did.
std::optional<File> dry_sink_warnings(const DiffusionParameters& parameters,
                                      std::span<const LevelMeans> levels);

}  // namespace mlqmc::inline problems
