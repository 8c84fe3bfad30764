#include "fitting.hpp"

#include <fmt/core.h>

#include "problems/fem/fitting/array_jumps.hpp"
#include "problems/fem/fitting/mesh_fitter.hpp"
#include "problems/field/transform/field_transform.hpp"

namespace mlqmc::plugins {
namespace {

/// A surface counts if it matters for any values of the parameters between these normal scores, which cut
/// off a probability of 1e-9.
constexpr double kOutermostScore = 6;

ParameterRanges parameter_ranges(const DiffusionParameters& study) {
  ParameterRanges parameters;
  for (const auto& [name, distribution] : study.uncertain) {
    parameters.names.push_back(name);
    parameters.values.push_back(distribution.from_normal(0));
    parameters.ranges.push_back(
        {distribution.from_normal(-kOutermostScore), distribution.from_normal(kOutermostScore)});
  }
  if (!study.equation || !study.equation->time) return parameters;
  const TimeParameters& time = *study.equation->time;
  parameters.names = time.variables.names;
  parameters.values = time.variables.values;
  parameters.ranges.resize(time.time_position());
  parameters.ranges.push_back({0, time.output_times.back()});
  for (const LoadSchedule& schedule : time.schedules)
    parameters.ranges.push_back({std::ranges::min(schedule.values), std::ranges::max(schedule.values)});
  return parameters;
}

/// Those of a function's expressions that vary in space and have a branch.
std::vector<FittedExpression> branching_expressions(const StudyFunction& use,
                                                    const DiffusionParameters& study, const Mesh& mesh) {
  std::vector<FittedExpression> expressions;
  for (std::size_t k = 0; k < use.function->pieces().size(); ++k) {
    if (!use.function->varies_in_space(k)) continue;
    const auto& [region, formula, uncertain_text] = use.function->pieces()[k];
    FittedExpression expression{
        .path = use.function->path(),
        .text = uncertain_text.empty() ? std::get<std::string>(formula) : uncertain_text,
        .parameters = parameter_ranges(study),
        .on_facets = use.condition != nullptr,
        .group = use.condition != nullptr ? use.condition->boundary : region,
        .role = use.role};
    const Box bounds = use.function->names_arrays() ? user_bounds(mesh.frame, mesh.vertices) : Box();
    for (FittedExpression& own : with_array_jumps(std::move(expression), use.function->variables(), bounds)) {
      if (has_switch(own.text, own.parameters.names)) expressions.push_back(std::move(own));
    }
  }
  return expressions;
}

}  // namespace

std::vector<StudyFunction> study_functions(const DiffusionParameters& parameters) {
  using enum FittedExpression::Role;
  const FittedExpression::Role moments = parameters.field.lognormal ? kConductance : kLogConductance;
  std::vector<StudyFunction> functions{{&parameters.field.mean, moments},
                                       {&parameters.field.variance, moments}};
  for (const SpatialFunction& term : transform_terms(parameters.field))
    functions.push_back({&term, kLogConductance});
  for (const SpatialFunction* function : parameters.observed_functions())
    functions.push_back({function, kLoad});
  if (!parameters.equation) return functions;
  functions.push_back({&parameters.equation->source, kLoad});
  for (const BoundaryCondition& condition : parameters.equation->conditions) {
    const bool is_inflow = condition.kind == BoundaryCondition::Kind::kNeumann;
    functions.push_back({&condition.value, is_inflow ? kLoad : kHead, &condition});
    functions.push_back({&condition.leakance, kConductance, &condition});
    if (condition.bottom) functions.push_back({&*condition.bottom, kLoad, &condition});
  }
  for (const SpatialFunction* function : parameters.equation->aquifer_functions())
    functions.push_back({function, kLoad});
  return functions;
}

StudyFit::StudyFit(std::shared_ptr<const MeshHierarchy> background, StudyGroups groups)
    : groups_(std::move(groups)), expressions_(groups_.conditions()) {
  set_background(std::move(background));
}

void StudyFit::follow_functions(const DiffusionParameters& parameters) {
  const std::size_t before = expressions_.size();
  for (const StudyFunction& use : study_functions(parameters)) {
    for (FittedExpression& expression : branching_expressions(use, parameters, level_0_.domain)) {
      // Hundreds of particles may have one porosity.
      const auto is_same = [&](const FittedExpression& other) {
        return other.text == expression.text && other.group == expression.group &&
               other.on_facets == expression.on_facets;
      };
      if (std::ranges::none_of(expressions_, is_same)) expressions_.push_back(std::move(expression));
    }
  }
  if (expressions_.size() > before) fit();
}

bool StudyFit::try_cell_size(std::size_t expression, double size) {
  const auto sized = [&] {
    return std::ranges::count_if(fitted_->expressions(),
                                 [](const FittedExpression& own) { return own.cell_size < kInfinity; });
  };
  const auto before = sized();
  expressions_[expression].cell_size = size;
  fit();
  if (sized() > before) return true;
  expressions_[expression].cell_size = kInfinity;
  fit();
  return false;
}

void StudyFit::set_background(std::shared_ptr<const MeshHierarchy> background) {
  background_ = std::move(background);
  fit();
}

void StudyFit::fit() {
  fitted_ = std::make_shared<FittedMeshes>(background_, expressions_,
                                           [groups = groups_](Mesh& mesh) { groups.add_to(mesh); });
  level_0_ = fitted_->mesh(0);
}

std::shared_ptr<const MeshHierarchy> StudyFit::levels(std::shared_ptr<const MeshHierarchy> background) {
  fitted_->set_background(std::move(background));
  return fitted_;
}

void warn_of_unfollowed_jumps(const EmbeddedMesh& mesh, std::vector<FittedExpression> conditions,
                              DiffusionParameters& parameters) {
  for (const StudyFunction& use : study_functions(parameters))
    std::ranges::move(branching_expressions(use, parameters, mesh.domain), std::back_inserter(conditions));
  const Box bounds = user_bounds(mesh.domain.frame, mesh.domain.vertices);
  for (const FittedExpression& expression : conditions) {
    const auto names_it = [&](const std::string& warning) {
      const std::string place = warning.substr(0, warning.find(": "));
      return expression.path == place || expression.path == place + ".where";
    };
    if (std::ranges::any_of(parameters.warnings, names_it)) continue;
    MeshFitter fitter(mesh, {&expression, 1}, bounds, &PiecewiseExpression::Surface::shapes_jump);
    fitter.refine_at_surfaces();
    fitter.cut();
    if (!fitter.mesh().is_changed()) continue;
    parameters.warnings.push_back(
        fmt::format("{}: it jumps inside cells, and each takes the value at its integration points. A thin "
                    "feature may be "
                    "missing from the result and from its error bar. {}, and the levels follow the jumps.",
                    expression.path,
                    parameters.levels.exact_levels ? "Leave out domain.finest_is_exact"
                                                   : "Start a new run with the default revision"));
  }
}

}  // namespace mlqmc::plugins
