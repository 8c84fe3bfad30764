// Outputs without a study, for tests and benchmarks. A new output need not be listed here.
#pragma once

#include "problems/diffusion/quantity_of_interest.hpp"

namespace mlqmc::plugins {

enum class Quantity : std::uint8_t { kSolution, kField, kCoefficient };
enum class IntegralKind : std::uint8_t { kIntegral, kAverage, kL2NormSquared };

QuantityOfInterest make_integral(IntegralKind kind, Quantity of = Quantity::kSolution,
                                 const std::string& region = "");
QuantityOfInterest make_point_value(const Point& at, Quantity of = Quantity::kSolution,
                                    bool logarithm = false);
QuantityOfInterest make_outflow(const std::string& boundary);
QuantityOfInterest make_well_head(const std::string& well);
QuantityOfInterest make_travel_time(const Point& from, const SpatialFunction& porosity);

inline QuantityOfInterest named(const std::string& name, QuantityOfInterest output, bool logarithm = false) {
  output.name = name;
  output.logarithm = logarithm;
  return output;
}

}  // namespace mlqmc::plugins
