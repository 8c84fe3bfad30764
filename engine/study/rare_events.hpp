// The key estimator.rare_events, which lists the tails that a run's samples are moved towards.
#pragma once

#include "engine/study/study.hpp"

namespace mlqmc::engine {

schema::Type rare_event_keys();

/// Adds the layer for rare events to a study that is about to be sampled, if it has any, and lists them in
/// its document. They are those that the study gives, or those of the resumed study, whose samples must stay
/// of one law. Otherwise they are found from the statistics, which may evaluate the problem.
void aim_at_rare_events(Study& study, const std::string& resumed_study);

/// Takes that layer and its list away again, for a study that has no samples yet.
void forget_rare_events(Study& study);

}  // namespace mlqmc::engine
