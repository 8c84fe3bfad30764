#include "problems/diffusion/level_model.hpp"

#include "problems/diffusion/conductivity.hpp"
#include "problems/fem/assembly.hpp"

namespace mlqmc::inline problems {
namespace {

/// The solver is set up for contrasts of at most e to this power.
constexpr double kLargestLogContrast = 50;
/// Linear interpolation ignores the coefficient, so beyond this contrast the transfers come from the matrix.
constexpr double kLargestGeometricContrast = 20;

/// The median coefficient.
TypicalCoefficient typical_coefficient(const FieldParameters& field, std::span<const double> means) {
  if (field.is_stationary()) return {{}, std::exp(means[0])};
  const double largest = std::ranges::max(means);
  std::vector<double> shape(means.size());
  for_each_index(shape.size(), [&](std::size_t k) {
    shape[k] = std::exp(std::max(means[k] - largest, -kLargestLogContrast));
  });
  return {std::move(shape), std::exp(largest)};
}

/// σ² s² at the quadrature points; empty without upscaling.
std::vector<double> lost_variances(const FunctionSpace& space, const UnresolvedVariance* unresolved,
                                   std::span<const double> deviations) {
  if (unresolved == nullptr || deviations.empty()) return {};
  std::vector<double> lost = unresolved->at(space.mesh(), space.element().data_rule());
  for (std::size_t k = 0; k < lost.size(); ++k) lost[k] *= deviations[k] * deviations[k];
  return lost;
}

}  // namespace

LevelModel::LevelModel(const FunctionSpace& space, const DiffusionParameters& parameters,
                       const DriverOptions& options, const UnresolvedVariance* unresolved,
                       const Bisections& bisections)
    : kriging_(parameters.uncertain_kriging.get()), likelihood_(parameters.likelihood.get()) {
  if (kriging_ != nullptr) conditioning_.emplace(*kriging_->of_sampler(), space);
  const QuadraturePoints points(space);
  const bool needs_coefficient =
      parameters.equation || parameters.count_outputs(&QuantityOfInterest::needs_coefficient) > 0;
  const FieldMoments moments =
      parameters.field.at(space.mesh(), needs_coefficient ? points.size() : 0, points);

  const std::vector<double> lost = lost_variances(space, unresolved, moments.deviations);

  std::optional<Forcing> forcing;
  std::optional<CellStiffness> cells;
  if (const auto& equation = parameters.equation) {
    const UnresolvedVariance* nodes = parameters.discretization.corrected_triangles ? unresolved : nullptr;
    // Only wells make the forcing wait for the tensors.
    CellTensors tensors;
    MeshEdges edges;
    const auto make_forcing_without_wells = [&] {
      if (equation->wells.empty()) forcing.emplace(space, *equation);
    };
    run_together(
        make_forcing_without_wells,
        [&] {
          tensors = conductivity_tensors(space, *equation, parameters.field.matern, moments, lost, nodes);
        },
        [&] { edges = space.find_edges(); });
    if (!forcing)
      forcing.emplace(space, *equation,
                      WellMedium{&tensors, moments.means, parameters.discretization.well_near_fields});
    cells.emplace(space, std::move(tensors), std::move(edges));
    const TypicalCoefficient typical = typical_coefficient(parameters.field, moments.means);
    const bool is_mild =
        typical.shape.empty() || kLargestGeometricContrast * std::ranges::min(typical.shape) >= 1;
    driver_.emplace(*cells, *forcing, options, typical, is_mild ? bisections : Bisections());
  }

  const std::vector<Index> own_order = identity_order(driver_ ? 0 : moments.means.size());
  const std::span<const Index> order = driver_ ? flow()->point_order() : own_order;
  std::vector<Index> positions;
  run_together([&] { coefficient_.emplace(parameters.field, space, moments, order); },
               [&] { positions = positions_in(order, order.size()); });
  if (driver_ && parameters.count_outputs(&QuantityOfInterest::follows_particle) > 0)
    flux_.emplace(space, *forcing, cells->tensors(), *flow(), positions);
  const SpaceContext on_space{&space, positions, cells && space.degree() == 1 ? &cells->edges() : nullptr};
  const FieldContext of_field{&parameters.field, parameters.observations.get(), unresolved, lost};
  FlowContext of_flow{};
  if (driver_) of_flow = {&*parameters.equation, &*forcing, flow()->positions(), flow()->offset()};
  for (const QuantityOfInterest& output : parameters.outputs) {
    all_outputs_.push_back(outputs_.size());
    outputs_.push_back({output.observe(&output, &on_space, &of_field, driver_ ? &of_flow : nullptr),
                        output.logarithm, output.follows_particle});
  }
}

LevelModel::Worker::Worker(const LevelModel& model)
    : model_(&model),
      coefficient_(large_vector<Pack>(model.coefficient_->size())),
      outputs_(model.outputs_.size()) {
  if (model.driver_) driver_.emplace(*model.driver_);
  if (model.flux_) flux_.emplace(*model.flux_);
}

void LevelModel::Worker::add_kriged_mean() {
  const UncertainKriging::System system(*model_->kriging_, field_.parameters);
  kriged_field_.assign(field_.unit_field.begin(), field_.unit_field.end());
  model_->conditioning_->add_correlated(system.weights(), kriged_field_);
  if (model_->likelihood_ != nullptr) residuals_ = model_->likelihood_->residuals(system, errors_);
  field_.unit_field = kriged_field_;
  field_.residuals = residuals_;
}

const LaneErrors& LevelModel::Worker::evaluate(std::span<const Pack> unit_field,
                                               std::span<const Pack> parameters,
                                               std::span<const std::size_t> wanted) {
  if (wanted.empty()) wanted = model_->all_outputs_;
  errors_.clear();
  field_ = {{unit_field, {parameters, &errors_}, &scratch_}, coefficient_};
  if (model_->kriging_ != nullptr) add_kriged_mean();
  (*model_->coefficient_)(field_, coefficient_);
  if (driver_) {
    const SteadyDriver::Report report = driver_->solve(coefficient_, field_.parameters);
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      if (report.failed[lane]) errors_.fail(lane, solver_failure_message(report.unbalanced[lane]));
    }
    flow_ = driver_->state();
  }
  if (flux_ &&
      std::ranges::any_of(wanted, [&](std::size_t k) { return model_->outputs_[k].follows_particle; })) {
    flux_->set_solution(coefficient_, flow_);
    particles_ = {&*flux_, field_.parameters, &scratch_};
  }
  for (const std::size_t k : wanted) {
    const Output& output = model_->outputs_[k];
    outputs_[k] = output.observer.value(&field_, driver_ ? &flow_ : nullptr, flux_ ? &particles_ : nullptr);
    if (!output.logarithm) continue;
    for (auto& value : outputs_[k].lanes) value = std::log(value);
  }
  return errors_;
}

}  // namespace mlqmc::inline problems
