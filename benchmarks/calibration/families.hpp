// Parts of the families, whose every seed draws its own model, tolerance and cost.
//
// C++ leaves the order of a call's arguments and of an operator's operands open, so no such expression may
// draw twice.
#pragma once

#include <numeric>

#include "rows.hpp"
#include "support/known_statistics.hpp"

namespace mlqmc {

using Output = std::function<double(int level, Inputs)>;

Row family(std::string name, Draw (*draw)(SeededUniform&));

/// The first level costs from 1e-6 to 1 s, and each further one `growth` times the last.
Model draw_cost(SeededUniform& random, std::size_t inputs, int levels = 1, double growth = 1);

/// A unit vector in 1 to `most` dimensions, whose components fall like k^−p, with p from 0 to 2.
std::vector<double> draw_direction(SeededUniform& random, int most);

/// The mean of the output, to a tolerance from `tightest` to 0.1 of its standard deviation on level 2, or on
/// the last level if there are fewer.
Draw draw_mean(SeededUniform& random, const Model& model, const Output& output, double answer,
               double tightest);

/// A statistic of the output, such as `quantile_at(0.9)`.
template <class Request>
KnownProblem known_statistic(const Model& model, const Output& output, const Request& request,
                             double answer) {
  return with_statistic(known_function({}, kUnknown, model, output), {}, request, answer);
}

/// a · x, over the first inputs.
inline double project(std::span<const double> a, Inputs x) {
  return std::inner_product(a.begin(), a.end(), x.begin(), 0.0);
}

double normal_pdf(double z);

}  // namespace mlqmc
