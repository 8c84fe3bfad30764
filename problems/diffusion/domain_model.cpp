#include "problems/diffusion/domain_model.hpp"

#include <cmath>

#include "problems/fem/assembly.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc {

namespace {

/// The median coefficient; none if that is constant, since the solver needs it only up to a factor.
std::vector<double> typical_coefficient(const FieldParameters& field, std::vector<double> means) {
  if (field.is_stationary()) return {};
  const double largest = std::ranges::max(means);
  for (double& value : means) value = std::exp(std::max(value - largest, -50.0));
  return means;
}

}  // namespace

DomainModel::DomainModel(const FunctionSpace& space, const DiffusionParameters& parameters,
                         const SolverOptions& options) {
  const QuadraturePoints sites(space);
  const bool needs_coefficient =
      parameters.equation ||
      std::ranges::count(parameters.outputs, Quantity::kCoefficient, &OutputParameters::of) > 0;
  const FieldMoments moments = parameters.field.at(space.mesh(), needs_coefficient ? sites.size() : 0, sites);
  std::optional<Forcing> forcing;
  if (parameters.equation) {
    offset_ = forcing.emplace(space, *parameters.equation).offset();
    equation_.emplace(space, *forcing, options, typical_coefficient(parameters.field, moments.means));
  }
  const std::vector<Index> order = equation_ ? equation_->site_order() : identity_order(moments.means.size());
  for (const Index site : order) means_.push_back(moments.means[site]);
  to_sites_ = build_rows<Entry>(order.size(), [&](std::size_t k, std::vector<Entry>& out) {
    const auto dofs = space.dofs(sites.cell(order[k]));
    for (std::size_t j = 0; j < dofs.size(); ++j)
      out.push_back({dofs[j], moments.deviations[order[k]] * sites.point(order[k]).values[j]});
  });

  const std::vector<Index> site_positions = positions_in(order, order.size());
  for (const OutputParameters& output : parameters.outputs) {
    outputs_.emplace_back(output, space, parameters.field, forcing ? &*forcing : nullptr);
    if (equation_) outputs_.back().renumber(Quantity::kSolution, equation_->positions());
    outputs_.back().renumber(Quantity::kCoefficient, site_positions);
  }
}

DomainModel::Worker::Worker(const DomainModel& model)
    : model_(&model), coefficient_(model.means_.size()), outputs_(model.outputs_.size()) {
  if (model.equation_) equation_.emplace(*model.equation_);
}

std::bitset<kLanes> DomainModel::Worker::evaluate(std::span<const Pack> unit_field) {
  exponential_map(model_->to_sites_, model_->means_, unit_field, coefficient_);
  const SolveReport report = equation_ ? equation_->solve(coefficient_) : SolveReport{};
  const Realization realization{unit_field, coefficient_,
                                equation_ ? equation_->solution() : std::span<const Pack>()};
  std::ranges::transform(model_->outputs_, outputs_.begin(),
                         [&](const Output& output) { return output(realization); });
  return report.failed;
}

}  // namespace mlqmc
