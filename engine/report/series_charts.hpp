#pragma once

#include "engine/report/chart.hpp"
#include "engine/results/labels.hpp"

namespace mlqmc::engine::report {

/// For an entry of a result's "series": its estimate, with the bands of its error and of the outcomes.
Chart series_chart(const std::string& name, const Json& entry, const Labels& labels);
/// That error beside the tolerance.
Chart series_error_chart(const std::string& name, const Json& entry, const Labels& labels);

/// Whether a series of outputs has a point without the band of its outcomes.
bool lacks_band(const Json& entry);

}  // namespace mlqmc::engine::report
