#include "problems/diffusion/domain_model.hpp"

#include "problems/linalg/kernels.hpp"

namespace mlqmc {

DomainModel::DomainModel(const Mesh& domain, const DiffusionParameters& parameters,
                         const SolverOptions& options) {
  const Space space(domain);
  if (parameters.equation) equation_.emplace(space, *parameters.equation, options);
  const std::vector<Index> cells = equation_ ? equation_->cell_order() : identity_order(domain.cell_count());
  const auto of_coefficient = [](const OutputParameters& output) {
    return output.of == Quantity::kCoefficient;
  };
  if (equation_ || std::ranges::any_of(parameters.outputs, of_coefficient)) {
    means_.assign(cells.size(), parameters.field.mean);
    const double weight = parameters.field.deviation / static_cast<double>(domain.corners());
    to_centroids_ = build_rows<Entry>(cells.size(), [&](std::size_t k, std::vector<Entry>& out) {
      for (const Index dof : space.dofs(cells[k])) out.push_back({dof, weight});
    });
  }
  for (const OutputParameters& output : parameters.outputs) {
    outputs_.emplace_back(output, space, parameters.field);
    if (output.of == Quantity::kSolution) outputs_.back().renumber(equation_->positions());
    if (output.of == Quantity::kCoefficient) outputs_.back().renumber(positions_in(cells, cells.size()));
  }
}

DomainModel::Worker::Worker(const DomainModel& model)
    : model_(&model), coefficient_(model.means_.size()), outputs_(model.outputs_.size()) {
  if (model.equation_) equation_.emplace(*model.equation_);
}

std::bitset<kLanes> DomainModel::Worker::evaluate(std::span<const Pack> unit_field) {
  exponential_map(model_->to_centroids_, model_->means_, unit_field, coefficient_);
  const SolveReport report = equation_ ? equation_->solve(coefficient_) : SolveReport{};
  const Realization realization{unit_field, coefficient_,
                                equation_ ? equation_->solution() : std::span<const Pack>()};
  std::ranges::transform(model_->outputs_, outputs_.begin(),
                         [&](const Output& output) { return output(realization); });
  return report.failed;
}

}  // namespace mlqmc
