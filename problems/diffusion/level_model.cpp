#include "problems/diffusion/level_model.hpp"

#include "problems/diffusion/conductivity.hpp"
#include "problems/diffusion/equation.hpp"
#include "problems/diffusion/solver_tolerance.hpp"
#include "problems/fem/assembly.hpp"

namespace mlqmc {
namespace {

/// The solver is set up for contrasts of at most e to this power.
constexpr double kLargestLogContrast = 50;

/// The median coefficient.
TypicalCoefficient typical_coefficient(const FieldParameters& field, std::vector<double> means) {
  const double largest = std::ranges::max(means);
  if (field.is_stationary()) return {{}, std::exp(largest)};
  for (double& value : means) value = std::exp(std::max(value - largest, -kLargestLogContrast));
  return {std::move(means), std::exp(largest)};
}

FieldAtPoints field_in_order(const FieldParameters& field, const FunctionSpace& space,
                             const FieldMoments& moments, std::span<const Index> order) {
  const QuadraturePoints points(space);
  FieldMoments ordered;
  for (const Index point : order) {
    ordered.means.push_back(moments.means[point]);
    ordered.deviations.push_back(moments.deviations[point]);
  }
  const auto point_at = [&](Index k) {
    const TabulatedPoint& point = points.point(order[k]);
    return BasisPoint{points.cell(order[k]), point.at, &point.values};
  };
  return {field, space, order.size(), point_at, std::move(ordered)};
}

}  // namespace

LevelModel::LevelModel(const FunctionSpace& space, const DiffusionParameters& parameters,
                       const SolverOptions& options, const UnresolvedVariance* unresolved,
                       const Bisections& bisections) {
  const QuadraturePoints points(space);
  const bool needs_coefficient =
      parameters.equation ||
      std::ranges::count(parameters.outputs, Quantity::kCoefficient, &OutputParameters::of) > 0;
  const FieldMoments moments =
      parameters.field.at(space.mesh(), needs_coefficient ? points.size() : 0, points);

  std::vector<double> lost;
  if (unresolved != nullptr && needs_coefficient)
    lost = unresolved->at(space.mesh(), space.element().data_rule());
  for (std::size_t k = 0; k < lost.size(); ++k) lost[k] *= moments.deviations[k] * moments.deviations[k];

  std::optional<Forcing> forcing;
  std::vector<LinearMap> tensors;
  std::vector<Index> order = identity_order(moments.means.size());
  if (parameters.equation) {
    tensors = conductivity_tensors(space, *parameters.equation, parameters.field.matern, moments, lost);
    forcing.emplace(space, *parameters.equation, tensors);
    forward_model_ = std::make_unique<DiffusionEquation>(
        space, *forcing, options, typical_coefficient(parameters.field, moments.means), tensors, bisections);
    std::ranges::copy(forward_model_->point_order(), order.begin());
  }

  coefficient_ = field_in_order(parameters.field, space, moments, order);
  const std::vector<Index> positions = positions_in(order, order.size());
  if (parameters.count_outputs(OutputParameters::Type::kTravelTime) > 0)
    flux_.emplace(space, *forcing, tensors, *forward_model_, positions);
  const OutputContext context{.space = &space,
                              .field = &parameters.field,
                              .observations = parameters.observations.get(),
                              .unresolved = unresolved,
                              .unresolved_at_points = lost,
                              .point_positions = positions,
                              .equation = parameters.equation ? &*parameters.equation : nullptr,
                              .model = forward_model(),
                              .forcing = forcing ? &*forcing : nullptr};
  for (const OutputParameters& output : parameters.outputs)
    outputs_.push_back({make_output(output, context), output.logarithm});
}

LevelModel::Worker::Worker(const LevelModel& model)
    : model_(&model),
      solver_(model.forward_model_ ? model.forward_model_->worker() : nullptr),
      coefficient_(model.coefficient_->size()),
      outputs_(model.outputs_.size()),
      realization_{.parameters = {.errors = &errors_}, .coefficient = coefficient_, .scratch = &scratch_} {
  if (model.flux_) realization_.flux = &flux_.emplace(*model.flux_);
}

const LaneErrors& LevelModel::Worker::evaluate(std::span<const Pack> unit_field,
                                               std::span<const Pack> parameters) {
  errors_.clear();
  realization_.unit_field = unit_field;
  realization_.parameters.values = parameters;
  model_->coefficient_->exponentials(realization_.field_inputs(), coefficient_);
  if (solver_) {
    const SolveReport report = solver_->solve(coefficient_, realization_.parameters);
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      if (report.failed[lane]) errors_.fail(lane, solver_failure_message(report.unbalanced[lane]));
    }
    realization_.solution = solver_->solution();
    realization_.boundary_fluxes = solver_->boundary_fluxes();
    realization_.rates = solver_->rates();
  }
  if (flux_) flux_->set_solution(coefficient_, *solver_);
  for (std::size_t k = 0; k < outputs_.size(); ++k) {
    outputs_[k] = (*model_->outputs_[k].quantity)(realization_);
    if (!model_->outputs_[k].logarithm) continue;
    for (double& value : outputs_[k].lanes) value = std::log(value);
  }
  return errors_;
}

}  // namespace mlqmc
