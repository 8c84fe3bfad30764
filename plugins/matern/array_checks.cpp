#include "array_checks.hpp"

#include <fmt/core.h>

#include "problems/diffusion/boundary.hpp"
#include "problems/fem/hidden_variation.hpp"
#include "uncertain.hpp"

namespace mlqmc::plugins {
namespace {

/// A level whose conductivity may be off by more than the first share is not trusted. Less than the second is
/// not declared.
constexpr double kMostHiddenError = 0.05;
constexpr double kLeastHiddenError = 1e-6;
/// Any other function has a hidden feature where its excess is this share of its range.
constexpr double kFeatureShareOfRange = 0.1;
constexpr double kLargestMovedScore = 1.5;
constexpr double kGoldenAngle = 2.39996;

/// The cells' means of these are all that the equation needs.
bool is_integrated(const SpatialFunction* function, const DiffusionParameters& parameters) {
  const auto& equation = parameters.equation;
  if (!equation || parameters.levels.degree > 1 || parameters.levels.raise_degree) return false;
  const auto& time = equation->time;
  return function == &equation->source ||
         (time && (function == &time->storage || function == &time->specific_yield));
}

std::vector<Index> facet_vertices(const BoundaryCondition& condition, const Mesh& mesh,
                                  const EquationParameters& equation) {
  std::vector<Index> vertices;
  for (const BoundaryPart& part : place_conditions(mesh, equation.conditions)) {
    if (part.condition.boundary != condition.boundary) continue;
    for (const Facet& facet : part.facets)
      std::copy_n(facet.begin(), mesh.dimension, std::back_inserter(vertices));
  }
  return vertices;
}

/// A cell takes the geometric mean, but the true conductivity may be the harmonic or the arithmetic one. A
/// share s of it with an excess e in ln K changes those by s (exp(e) − 1 − e) more than the geometric one.
double conductivity_error(std::span<const HiddenVariation::Excess> excesses) {
  double sum = 0;
  for (const auto& [size, share, place] : excesses) sum += share * (std::expm1(size) - size);
  return sum;
}

void declare_relative_error(int level, double error, const std::string& reason,
                            DiffusionParameters& parameters) {
  for (std::size_t k = 0; k < parameters.outputs.size() - parameters.measurements.size(); ++k) {
    const QuantityOfInterest& output = parameters.outputs[k];
    Unresolved bound{.level = level, .output = output.name, .reason = reason};
    (output.logarithm ? bound.absolute : bound.relative) =
        error * (output.scale_errors.conductivity + output.scale_errors.coefficient);
    if (bound.absolute + bound.relative > 0) parameters.unresolved.push_back(std::move(bound));
  }
}

/// The relative error that a level may hide, and the place of the largest excess.
struct HiddenError {
  double error = 0;
  Point place{};
};

/// Raises the `errors` of the levels to those of this function.
void find_hidden_errors(const StudyFunction& use, const Mesh& mesh, const DiffusionParameters& parameters,
                        std::vector<HiddenError>& errors) {
  using enum FittedExpression::Role;
  const bool is_field = use.condition == nullptr && use.role != kLoad;
  std::vector<Index> facets;
  if (use.condition != nullptr) facets = facet_vertices(*use.condition, mesh, *parameters.equation);
  if (use.condition != nullptr && facets.empty()) return;
  HiddenVariation hidden(*use.function, is_field && use.role == kConductance, mesh, facets);
  const LevelLayout& levels = parameters.levels;
  for (int level = 0; level < levels.levels(); ++level) {
    const auto excesses = hidden.excesses(levels.resolution(level) / levels.resolution(0));
    if (excesses.empty()) return;
    const auto largest = std::ranges::max(excesses, {}, &HiddenVariation::Excess::size);
    const bool has_feature = largest.size > kFeatureShareOfRange * hidden.range();
    const double error = is_field ? conductivity_error(excesses) : has_feature ? kInfinity : 0;
    if (error < kLeastHiddenError) return;
    if (error > errors[level].error) errors[level] = {error, mesh.frame.to_own(largest.place)};
  }
}

/// Zones may differ only through their parameters. So each moves by another score, to alternate sides.
SpatialFunction with_moved_parameters(const SpatialFunction& function,
                                      const DiffusionParameters& parameters) {
  std::vector<double> values = function.variables().values;
  double turn = 0;
  for (const std::size_t k : parameters_in(function, parameters.named_parameters())) {
    values[k] = parameters.uncertain[k].distribution.from_normal(kLargestMovedScore * std::cos(turn));
    turn += kGoldenAngle;
  }
  return function.with_values(std::move(values));
}

void declare_hidden_variation(const StudyFunction& use, const Mesh& mesh, DiffusionParameters& parameters) {
  std::vector<HiddenError> errors(parameters.levels.levels());
  find_hidden_errors(use, mesh, parameters, errors);
  if (use.function->is_uncertain()) {
    const SpatialFunction moved = with_moved_parameters(*use.function, parameters);
    find_hidden_errors({&moved, use.role, use.condition}, mesh, parameters, errors);
  }
  for (int level = 0; level < std::ssize(errors) && errors[level].error > 0; ++level) {
    const auto [error, place] = errors[level];
    const std::string reason =
        fmt::format("the data in {}, as at {}", use.function->path(), mesh.format_point(place));
    if (error > kMostHiddenError) {
      parameters.unresolved.push_back({.level = level, .absolute = kInfinity, .reason = reason});
    } else {
      declare_relative_error(level, error, reason, parameters);
    }
  }
}

/// While a raster's lines cut most cells, a finer level has nearly the same cells, and shows no bias.
void declare_dense_cuts(const FittedExpression& lines, DiffusionParameters& parameters) {
  const LevelLayout& levels = parameters.levels;
  for (int level = 0;
       level < levels.levels() && levels.nodes_per_side(level) < static_cast<double>(lines.raster_lines);
       ++level)
    parameters.unresolved.push_back(
        {.level = level, .absolute = kInfinity, .reason = "the raster's cells in " + lines.path});
}

}  // namespace

std::optional<std::filesystem::path> mesh_with_arrays(const Setting& domain,
                                                      const std::filesystem::path& folder) {
  if (const auto list = domain.find("meshes")) return folder / list->items().back().text();
  if (const auto file = domain.find("mesh")) return folder / file->text();
  return std::nullopt;
}

void check_arrays(const StudyFit& fit, DiffusionParameters& parameters) {
  for (const StudyFunction& use : study_functions(parameters)) {
    if (use.function->names_arrays() && !is_integrated(use.function, parameters))
      declare_hidden_variation(use, fit.level_0().domain, parameters);
  }
  if (!fit.meshes().is_needed()) return;
  for (const FittedExpression& expression : fit.meshes().expressions())
    declare_dense_cuts(expression, parameters);
}

}  // namespace mlqmc::plugins
