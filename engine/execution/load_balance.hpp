#pragma once

#include <span>

#include "engine/execution/level_runner.hpp"

namespace mlqmc {

/// How many of the `batches` each process takes next, so that all finish together after a fraction of a
/// second. None takes more than `most` without need. A throughput of 0 seconds is unknown.
std::vector<std::size_t> share_batches(std::span<const Throughput> throughputs, std::uint64_t batches,
                                       std::size_t most);

}  // namespace mlqmc
