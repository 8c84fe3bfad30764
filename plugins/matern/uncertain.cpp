#include "uncertain.hpp"

#include <fmt/core.h>

#include <set>

#include "problems/diffusion/boundary.hpp"
#include "problems/field/transform/field_transform.hpp"
#include "problems/inputs/distribution_reader.hpp"

namespace mlqmc::plugins {
namespace {

/// Each parameter is tried at these normal scores, with the others at their medians. The outer ones cut off
/// a probability of 1e-6. What these miss fails in its sample, with the same message.
constexpr std::array kTriedScores{-1.0, 1.0, -2.5, 2.5, -4.75, 4.75};
/// A large mesh is tried at about this many of its cells or facets.
constexpr std::size_t kMostTriedPoints = 4096;
constexpr std::size_t kMostTriedGroups = 24;

/// A function, and points at which the levels take it.
struct FunctionUse {
  const SpatialFunction* function;
  std::size_t count;
  std::function<CellPoint(Index)> point_at;
};

std::vector<FunctionUse> function_uses(const Mesh& mesh, const DiffusionParameters& parameters,
                                       std::span<const BoundaryPart> parts) {
  std::vector<FunctionUse> uses;
  const auto in_cells = [&](const SpatialFunction& function) {
    uses.push_back({&function, mesh.cell_count(),
                    [&mesh](Index cell) { return CellPoint{cell, mesh.cell_centroid(cell)}; }});
  };
  in_cells(parameters.field.mean);
  in_cells(parameters.field.variance);
  for (const Formation& formation : parameters.formations) {
    if (formation.field.lengths) std::ranges::for_each(formation.field.lengths->functions(), in_cells);
  }
  std::ranges::for_each(transform_terms(parameters.field), in_cells);
  if (!parameters.equation) return uses;
  in_cells(parameters.equation->source);
  std::ranges::for_each(parameters.equation->anisotropy, in_cells);
  for (const SpatialFunction* function : parameters.equation->aquifer_functions()) in_cells(*function);
  for (const SpatialFunction* function : parameters.observed_functions()) in_cells(*function);
  for (const BoundaryPart& part : parts) {
    const auto on_facets = [&mesh, &part](Index k) {
      return CellPoint{kNoIndex, facet_simplex(mesh, part.facets[k]).centroid()};
    };
    for (const SpatialFunction* function : {&part.condition.value, &part.condition.leakance})
      uses.push_back({function, part.facets.size(), on_facets});
    if (part.condition.bottom) uses.push_back({&*part.condition.bottom, part.facets.size(), on_facets});
  }
  for (const WellParameters& well : parameters.equation->wells)
    uses.push_back(
        {&well.pumping, 1, [&well](Index) { return CellPoint{kNoIndex, 0.5 * (well.from + well.to)}; }});
  return uses;
}

void check_name(const Setting& parameter, const std::string& name) {
  if (!is_variable_name(name)) {
    parameter.fail(
        "expressions could not name this; use up to 64 letters from a to z and A to Z, digits and _, with no "
        "digit first");
  }
  if (is_reserved_name(name))
    parameter.fail(fmt::format("\"{}\" has a meaning of its own in expressions; choose another name", name));
}

}  // namespace

std::vector<UncertainParameter> read_uncertain_parameters(const Setting& problem) {
  std::vector<UncertainParameter> parameters;
  const auto given = problem.find("parameters");
  for (const std::string& name : given ? given->keys() : std::vector<std::string>()) {
    check_name(given->at(name), name);
    parameters.push_back({name, read_distribution(given->at(name))});
  }
  return parameters;
}

Variables typical_values(std::span<const UncertainParameter> parameters) {
  Variables variables;
  for (const auto& [name, distribution] : parameters) {
    variables.names.push_back(name);
    variables.values.push_back(distribution.from_normal(0));
  }
  return variables;
}

std::vector<std::size_t> parameters_in(const std::string& text,
                                       std::span<const UncertainParameter> parameters) {
  std::vector<std::string> names = names_in(text);
  std::ranges::sort(names);
  std::vector<std::size_t> places;
  for (std::size_t k = 0; k < parameters.size(); ++k) {
    if (std::ranges::binary_search(names, parameters[k].name)) places.push_back(k);
  }
  return places;
}

std::vector<std::size_t> parameters_in(const SpatialFunction& function,
                                       std::span<const UncertainParameter> parameters) {
  std::string texts;
  for (const SpatialFunction::Piece& piece : function.pieces()) texts += piece.uncertain_text + ',';
  return parameters_in(texts, parameters);
}

std::vector<std::vector<double>> trial_values(const std::vector<double>& medians,
                                              std::span<const std::size_t> named,
                                              std::span<const UncertainParameter> parameters,
                                              std::span<const double> scores) {
  std::vector<std::vector<double>> trials;
  const std::size_t groups = std::min(named.size(), kMostTriedGroups);
  for (std::size_t group = 0; group < groups; ++group) {
    const auto members = static_cast<double>(ceil_div(named.size() - group, groups));
    for (const double score : scores) {
      std::vector<double>& values = trials.emplace_back(medians);
      for (std::size_t k = group; k < named.size(); k += groups)
        values[named[k]] = parameters[named[k]].distribution.from_normal(score / std::sqrt(members));
    }
  }
  return trials;
}

void check_uncertain_functions(const Mesh& mesh, DiffusionParameters& parameters) {
  if (parameters.uncertain.empty()) return;
  std::vector<BoundaryPart> parts;
  if (parameters.equation) parts = place_conditions(mesh, parameters.equation->conditions);
  std::set<std::size_t> all_named;
  for (const FunctionUse& use : function_uses(mesh, parameters, parts)) {
    const std::vector<std::size_t> named = parameters_in(*use.function, parameters.named_parameters());
    all_named.insert(named.begin(), named.end());
    const std::size_t stride = 1 + use.count / kMostTriedPoints;
    for (const auto& values :
         trial_values(use.function->variables().values, named, parameters.uncertain, kTriedScores)) {
      static_cast<void>(use.function->with_values(values).at(
          mesh, use.count / stride, [&](Index point) { return use.point_at(point * stride); }));
    }
  }
  for (std::size_t k = 0; k < parameters.named_parameters().size(); ++k) {
    if (all_named.contains(k)) continue;
    parameters.warnings.push_back(
        fmt::format("problem.parameters.{}: no expression names it, so it changes no output.",
                    parameters.uncertain[k].name));
  }
}

}  // namespace mlqmc::plugins
