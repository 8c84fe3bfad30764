#include "problems/diffusion/level_model.hpp"

#include "problems/diffusion/conductivity.hpp"
#include "problems/diffusion/equation.hpp"
#include "problems/fem/assembly.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc {
namespace {

/// The solver is set up for contrasts of at most e to this power.
constexpr double kLargestLogContrast = 50;

/// The median coefficient; none if that is constant, since the solver needs it only up to a factor.
std::vector<double> typical_coefficient(const FieldParameters& field, std::vector<double> means) {
  if (field.is_stationary()) return {};
  const double largest = std::ranges::max(means);
  for (double& value : means) value = std::exp(std::max(value - largest, -kLargestLogContrast));
  return means;
}

}  // namespace

LevelModel::LevelModel(const FunctionSpace& space, const DiffusionParameters& parameters,
                       const SolverOptions& options, const UnresolvedVariance* unresolved) {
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
    forcing.emplace(space, *parameters.equation);
    tensors = conductivity_tensors(space, *parameters.equation, parameters.field.matern, moments, lost);
    forward_model_ = std::make_unique<DiffusionEquation>(
        space, *forcing, options, typical_coefficient(parameters.field, moments.means), tensors);
    std::ranges::copy(forward_model_->point_order(), order.begin());
  }

  for (const Index point : order) means_.push_back(moments.means[point]);
  to_points_ = build_rows<Entry>(order.size(), [&](std::size_t k, std::vector<Entry>& out) {
    const auto dofs = space.dofs(points.cell(order[k]));
    for (std::size_t j = 0; j < dofs.size(); ++j)
      out.push_back({dofs[j], moments.deviations[order[k]] * points.point(order[k]).values[j]});
  });

  const std::vector<Index> positions = positions_in(order, order.size());
  const OutputContext context{.space = &space,
                              .field = &parameters.field,
                              .observations = parameters.observations.get(),
                              .unresolved = unresolved,
                              .unresolved_at_points = lost,
                              .point_positions = positions,
                              .model = forward_model(),
                              .forcing = forcing ? &*forcing : nullptr};
  for (const OutputParameters& output : parameters.outputs)
    outputs_.push_back({make_output(output, context), output.logarithm});
}

LevelModel::Worker::Worker(const LevelModel& model)
    : model_(&model),
      solver_(model.forward_model_ ? model.forward_model_->worker() : nullptr),
      coefficient_(model.means_.size()),
      outputs_(model.outputs_.size()) {}

SolveReport LevelModel::Worker::evaluate(std::span<const Pack> unit_field) {
  exponential_map(model_->to_points_, model_->means_, unit_field, coefficient_);
  const SolveReport report = solver_ ? solver_->solve(coefficient_) : SolveReport{};
  const Realization realization{unit_field, coefficient_,
                                solver_ ? solver_->solution() : std::span<const Pack>(),
                                solver_ ? solver_->boundary_fluxes() : std::span<const Pack>()};
  for (std::size_t k = 0; k < outputs_.size(); ++k) {
    outputs_[k] = (*model_->outputs_[k].quantity)(realization);
    if (!model_->outputs_[k].logarithm) continue;
    for (double& value : outputs_[k].lanes) value = std::log(value);
  }
  return report;
}

}  // namespace mlqmc
