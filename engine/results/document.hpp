// The JSON that the commands write. docs/reference/results.md describes it.
#pragma once

#include "engine/diagnostics/plugin_check.hpp"
#include "engine/diagnostics/single_samples.hpp"
#include "engine/estimator/estimator.hpp"
#include "engine/study/study.hpp"

namespace mlqmc::engine {

inline constexpr int kResultFormat = 1;

Json run_document(const Study& study, const Outcome& outcome);
/// The same, with each level's consistency.
Json convergence_document(const Study& study, const Outcome& outcome);
/// The caller fills its "samples" and "files".
Json samples_document(const Study& study, int level);

/// The caller fills its "files".
Json replay_document(const Study& study, const SampleId& sample, const Replay& replay);
Json check_document(const Study& study, const PluginCheck& check);

int exit_status(Ending ending);

}  // namespace mlqmc::engine
