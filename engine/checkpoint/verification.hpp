#pragma once

#include "engine/estimator/run_state.hpp"
#include "engine/execution/level_runner.hpp"

namespace mlqmc {

/// Whether the samples on record are of this very level. A fingerprint knows only what its author thought of,
/// so the first sample is also evaluated again.
bool matches_checkpoint(const LevelRunner& runner, LevelKey key, const LevelRecord& record,
                        const Options& options);

}  // namespace mlqmc
