// Divides batches among processes of different speeds. Process p evaluates w_p batches at once, in a round of
// t_p seconds. All should finish after the same time T, a whole number of the slowest one's rounds, so
//
//   share_p = w_p ⌊T / t_p⌋.
//
// The shares follow the clock. That changes no result, since outputs are added in the order of their indices.
#pragma once

#include <span>

#include "engine/execution/level_runner.hpp"

namespace mlqmc::engine {

/// How many of the `batches` each process takes next. The slowest takes at most about `most`. One whose
/// throughput is not yet measured counts as the slowest, or it might never get a batch. If none is measured,
/// each takes `unmeasured_rounds`.
std::vector<std::size_t> share_batches(std::span<const Throughput> throughputs, std::uint64_t batches,
                                       std::size_t most, double unmeasured_rounds = 1);

}  // namespace mlqmc::engine
