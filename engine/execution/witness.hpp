#pragma once

#include "engine/execution/level_runner.hpp"
#include "engine/statistics/level_record.hpp"

namespace mlqmc {

/// Whether the samples on record are of this very level. A fingerprint knows only what its author thought of,
/// so the first sample is also evaluated again.
bool is_same_level(const LevelRunner& runner, LevelKey key, const LevelRecord& record,
                   const Options& options);

}  // namespace mlqmc
