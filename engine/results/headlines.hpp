// The words with which the summary and the report begin.
#pragma once

#include <optional>

#include "common/json/parse.hpp"

namespace mlqmc::engine {

/// The value to the second digit of its error, and that error.
std::string with_error(const Json& value, const Json& error);

/// Two of an output's quantiles, and the share of the outcomes between them.
struct OutcomeRange {
  const Json* low;
  const Json* high;
  double share;
};

/// The middle 90% of the outcomes, or else 50%. None if neither is known, or if the output does not vary.
std::optional<OutcomeRange> outcome_range(const Json& output);

/// How widely the output itself varies, such as "q itself: standard deviation 0.42, median 1.1, 90% of
/// outcomes from 0.6 to 1.9". It is empty if that is unknown.
std::string spread_of(const std::string& name, const Json& output);

/// What a statistic of a result is, such as "P(q < 4000)".
std::string meaning_of(const Json& result, const std::string& statistic);

/// The projected work of other methods in words, or empty.
std::string savings_of(const Json& output);

/// Whether `convergence` has written the result.
bool is_convergence_test(const Json& result);

/// The result with its statistics among its outputs, also on each level, for the tables that treat them
/// alike.
Json with_statistics_as_outputs(Json result);

}  // namespace mlqmc::engine
