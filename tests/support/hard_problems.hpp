// Synthetic problems with exact answers, on which a naive error bar fails.
#pragma once

#include "mlqmc/model.hpp"
#include "support/known_problems.hpp"

namespace mlqmc {

using Inputs = std::span<const double>;

double normal_cdf(double x);

KnownProblem known_function(std::string name, double answer, const Model& model,
                            const std::function<double(int, Inputs)>& function);
/// Levels whose cost grows by the factor `growth`, from `seconds`.
Model levels_costing(std::size_t inputs, int levels, double seconds, double growth);

/// A step at `position` along one uniform input, and a gentle slope along another.
KnownProblem step_along_one_input(double position);
/// P(Z > `threshold`), where each level perturbs Z by half as much, so that most differences are 0.
KnownProblem failure_probability(double threshold, double seconds);
/// The same with no levels, from an expensive model.
KnownProblem rare_event(double threshold);
/// With the mean 1.
KnownProblem lognormal_output(double sigma);
/// A Pareto law with the tail index 0.4, which has a variance and no third moment.
KnownProblem pareto_loss();
/// With the mean 1 in the limit, and the given bias on each level.
KnownProblem with_bias(std::string name, const std::function<double(int)>& bias, const Model& model);

/// E[Z + noise · W | Z] from 2^(l+1) inner samples on level l, and the inputs that it takes.
double inner_mean(int level, Inputs x, double noise);
Model nested_model();
/// E[max(E[Z + noise · W | Z], 0)].
KnownProblem nested_expectation(double noise);

}  // namespace mlqmc
