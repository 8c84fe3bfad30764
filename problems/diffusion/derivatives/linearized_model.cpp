#include "problems/diffusion/derivatives/linearized_model.hpp"

#include "problems/linalg/transposes.hpp"

namespace mlqmc::inline problems {
namespace {

/// The numbers of the vectors of an ActiveState.
enum StateVector : std::uint8_t { kOfUnitField, kOfCoefficient, kOfSolution, kOfFluxes, kOfRates };

CsrMatrix repeated_rows(CsrMatrix matrix, std::size_t times) {
  if (times == 1) return matrix;
  return build_rows<Entry>(times * matrix.size(), [&](std::size_t row, std::vector<Entry>& out) {
    std::ranges::copy(matrix[row % matrix.size()], std::back_inserter(out));
  });
}

}  // namespace

LinearizedModel::LinearizedModel(const LevelModel& model, LevelModel::Worker& worker)
    : model_(&model),
      worker_(&worker),
      interpolation_(repeated_rows(model.coefficient_->interpolation(), model.value_sets())),
      at_points_(interpolation_.size()) {
  if (model.driver_) flow_.emplace(*model.driver_, *worker.driver_);
}

void LinearizedModel::linearize(std::span<const std::size_t> outputs, std::size_t tangents) {
  const FieldState& field = worker_->field();
  const FlowState& flow = worker_->flow_;
  const ActiveState state{&field,
                          {field.unit_field, &outputs_, kOfUnitField},
                          {field.coefficient, &outputs_, kOfCoefficient},
                          {flow.solution, &outputs_, kOfSolution},
                          {flow.boundary_fluxes, &outputs_, kOfFluxes},
                          {flow.rates, &outputs_, kOfRates}};
  outputs_.clear();
  for (const std::size_t k : outputs) {
    const LevelModel::Output& output = model_->outputs_[k];
    const Active value = output.observer.active ? output.observer.active(state) : Active();
    outputs_.add_result(output.logarithm ? log(value) : value);
  }
  model_->coefficient_->slopes(field, field.coefficient.first(model_->coefficient_->size()), slopes_);
  slopes_.resize(field.coefficient.size());
  if (model_->anisotropy_) model_->anisotropy_->extend(field.parameters, slopes_);
  reads_flow_ = outputs_.reads(kOfSolution) || outputs_.reads(kOfFluxes) || outputs_.reads(kOfRates);
  if (reads_flow_) flow_->linearize(field.coefficient, slopes_, tangents);
}

void LinearizedModel::tangents(std::span<const Pack> fields, std::span<const ParameterEffect> effects,
                               std::span<Pack> out) {
  multiply(interpolation_, fields, at_points_);
  for (std::size_t lane = 0; lane < effects.size(); ++lane) {
    const std::size_t d = lane % kBlockSize;
    if (reads_flow_ && d == 0) {
      std::array<std::span<const Pack>, kBlockSize> residuals;
      for (std::size_t k = 0; k < std::min(kBlockSize, effects.size() - lane); ++k)
        residuals[k] = effects[lane + k].residual;
      flow_->solve_tangents(at_points_, lane, residuals);
    }
    const auto tangent_of = [&](const Operand& operand) {
      const Index k = operand.index;
      switch (operand.vector) {
        case kOfUnitField:
          return Pack::filled(fields[k][lane]);
        case kOfCoefficient:
          return at_points_[k][lane] * slopes_[k];
        case kOfSolution:
          return flow_->head_tangent(k, d);
        case kOfFluxes:
          return flow_->flux_tangent(k, d);
        default:
          return flow_->rate_tangent(k, d);
      }
    };
    const auto own = out.subspan(lane * outputs_.results(), outputs_.results());
    outputs_.forward(tangent_of, own);
    for (std::size_t m = 0; m < effects[lane].outputs.size(); ++m) own[m] += effects[lane].outputs[m];
  }
}

std::span<const Pack> LinearizedModel::adjoint(std::span<const Pack> seeds, std::span<Pack> field) {
  std::ranges::fill(at_points_, Pack{});
  if (reads_flow_) flow_->clear_seeds();
  outputs_.reverse(seeds, [&](const Operand& operand, const Pack& term) {
    const Index k = operand.index;
    switch (operand.vector) {
      case kOfUnitField:
        field[k] += term;
        break;
      case kOfCoefficient:
        at_points_[k] += term * slopes_[k];
        break;
      case kOfSolution:
        flow_->add_head_seed(k, term);
        break;
      case kOfFluxes:
        flow_->add_flux_seed(k, term);
        break;
      default:
        flow_->add_rate_seed(k, term);
    }
  });
  const auto multipliers = reads_flow_ ? flow_->solve_adjoint(at_points_) : std::span<const Pack>();
  add_transposed_product(interpolation_, at_points_, field);
  return multipliers;
}

}  // namespace mlqmc::inline problems
