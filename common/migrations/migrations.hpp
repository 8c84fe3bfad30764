// All that is known about the JSON of earlier releases. It is brought up to date before any parser reads it.
// A value of the wrong type is left for the parser to refuse.
#pragma once

#include "common/json/parse.hpp"

namespace mlqmc::inline common::migrations {

/// These take a part of a checkpoint, and add the keys that its release lacked, with the values that give
/// that release's behaviour. The study is the one with its defaults.
void update_level(Json& level, const Json& study);
void update_study(Json& study);
void update_matern_problem(Json& problem);

/// A changed default must not reach a resumed run. These give it the values of the `earlier` part of its
/// checkpoint, which is up to date, for the keys that it leaves out.
void keep_estimator(Json& study, const Json& earlier);
void keep_matern_discretization(Json& problem, const Json& earlier);

}  // namespace mlqmc::inline common::migrations
