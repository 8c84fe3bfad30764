#pragma once

#include "engine/results/labels.hpp"

namespace mlqmc::engine::report {

/// A result's outputs, statistics and series in plain words, in the order of the study's labels.
std::string answer_cards(const Json& result, const Labels& labels);

/// A sentence on whether the run has reached its accuracy.
std::string status_in_words(const Json& result);

}  // namespace mlqmc::engine::report
