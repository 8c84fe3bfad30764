// What a result says of its measurements.
#pragma once

#include "common/json/setting.hpp"
#include "engine/estimator/estimator.hpp"

namespace mlqmc::engine {

/// The result's "fit". The run must have measurements, and `estimates` are those of its levels.
Json fit_entry(const Plan& plan, const Outcome& outcome, std::span<const Estimate> estimates);

/// The headings and rows of a table of that entry's measurements, and of its named inputs. The first has at
/// most `most` measurements, and then those that fit worst.
using TextTable = std::vector<std::vector<std::string>>;
TextTable measurement_rows(const Json& fit, std::size_t most);
TextTable input_rows(const Json& fit);
/// One sentence on χ² and the effective shares.
std::string fit_sentence(const Json& result);

/// For the terminal; empty without measurements. Each table has at most `rows`.
std::string fit_lines(const Json& result, std::size_t rows);

}  // namespace mlqmc::engine
