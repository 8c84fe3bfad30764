#pragma once

#include "engine/report/chart.hpp"
#include "engine/results/labels.hpp"

namespace mlqmc::engine::report {

/// The distribution function of an output that has one, with its band.
Chart distribution_chart(const Json& output, const Label& label);
/// Its density. The chart is empty if that is 0 everywhere.
Chart density_chart(const Json& output, const Label& label);

}  // namespace mlqmc::engine::report
