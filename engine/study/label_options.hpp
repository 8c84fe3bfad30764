#pragma once

#include "engine/study/study.hpp"

namespace mlqmc::engine {

/// Of a study's "labels".
schema::Type label_keys();

/// Throws std::invalid_argument if the study labels a name that nothing has.
void check_labels(const Setting& study, const Plan& plan);

}  // namespace mlqmc::engine
