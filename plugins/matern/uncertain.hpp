#pragma once

#include "common/json/setting.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc::plugins {

/// Reads "parameters".
std::vector<UncertainParameter> read_uncertain_parameters(const Setting& problem);

/// Their names and medians. The levels are set up for those.
Variables typical_values(std::span<const UncertainParameter> parameters);

/// The places of those that an expression names.
std::vector<std::size_t> parameters_in(const std::string& text,
                                       std::span<const UncertainParameter> parameters);
std::vector<std::size_t> parameters_in(const SpatialFunction& function,
                                       std::span<const UncertainParameter> parameters);

/// Values at which to try an expression: the medians, with each of the `named` parameters in turn at each
/// normal score. So that the work stays in proportion to the expression's length, many parameters move in a
/// few groups, each as far in all as one parameter would.
std::vector<std::vector<double>> trial_values(const std::vector<double>& medians,
                                              std::span<const std::size_t> named,
                                              std::span<const UncertainParameter> parameters,
                                              std::span<const double> scores);

/// Refuses a parameter that takes a function out of its range in one sample of a million or more often, on
/// the mesh of level 0. A parameter that nothing names gets a warning.
void check_uncertain_functions(const Mesh& mesh, DiffusionParameters& parameters);

}  // namespace mlqmc::plugins
