#include "problems/diffusion/level_model.hpp"

#include "problems/diffusion/conductivity.hpp"
#include "problems/diffusion/time/time_steps.hpp"
#include "problems/diffusion/transform_upscaling.hpp"
#include "problems/fem/assembly.hpp"
#include "problems/fem/rounding.hpp"

namespace mlqmc::inline problems {
namespace {

/// The solver is set up for contrasts of at most e to this power.
constexpr double kLargestLogContrast = 50;
/// Linear interpolation ignores the coefficient, so beyond this contrast the transfers come from the matrix.
constexpr double kLargestGeometricContrast = 20;

/// The median coefficient.
TypicalCoefficient typical_coefficient(const FieldParameters& field, std::span<const double> means) {
  if (field.is_stationary() && (!field.transform || field.transform->is_uniform()))
    return {{}, std::exp(means[0])};
  const double largest = std::ranges::max(means);
  std::vector<double> shape(means.size());
  for_each_index(shape.size(), [&](std::size_t k) {
    shape[k] = std::exp(std::max(means[k] - largest, -kLargestLogContrast));
  });
  return {std::move(shape), std::exp(largest)};
}

/// σ² s² at the quadrature points; empty without the upscaling of a lognormal.
std::vector<double> lost_variances(const FieldParameters& field, const FunctionSpace& space,
                                   const UnresolvedVariance* unresolved, std::span<const double> deviations) {
  if (field.transform || unresolved == nullptr || deviations.empty()) return {};
  std::vector<double> lost = unresolved->at(space.mesh(), space.element().data_rule());
  for (std::size_t k = 0; k < lost.size(); ++k) lost[k] *= deviations[k] * deviations[k];
  return lost;
}

CellTensors with_upscaled_transform(std::optional<TransformUpscaling>& transformed, CellTensors tensors) {
  if (transformed) return transformed->upscale(std::move(tensors));
  return tensors;
}

Coefficient make_coefficient(const std::optional<TransformUpscaling>& transformed,
                             const FieldParameters& field, const FunctionSpace& space,
                             const FieldMoments& moments, std::span<const Index> order) {
  if (transformed) return Coefficient(transformed->coefficient(order));
  return {field, space, moments, order};
}

/// The same for an output without a particle, but cheap to copy for each time of a series.
Observer shared_observer(Observer observer) {
  return {[own = std::make_shared<const Observer>(std::move(observer))](
              const FieldState& field, const FlowState& flow) { return own->value(&field, &flow, nullptr); }};
}

}  // namespace

LevelModel::LevelModel(FormationSpace on, const DiffusionParameters& parameters, const DriverOptions& options,
                       const UnresolvedVariance* unresolved, const Bisections& bisections)
    : formations_(std::move(on)), takes_rounded_field_(floats_resolve(options.tolerance)) {
  const FunctionSpace& space = formations_.whole();
  add_observed_formations(parameters);
  const QuadraturePoints points(space);
  const bool needs_coefficient =
      parameters.equation || parameters.count_outputs(&QuantityOfInterest::needs_coefficient) > 0;
  const FieldMoments moments =
      log_coefficient_moments(parameters.field, space.mesh(), needs_coefficient ? points.size() : 0, points);
  std::optional<TransformUpscaling> transformed;
  if (parameters.field.transform) transformed.emplace(parameters.field, formations_, moments, unresolved);
  const std::vector<double> lost = lost_variances(parameters.field, space, unresolved, moments.deviations);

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
          tensors = with_upscaled_transform(
              transformed, conductivity_tensors(formations_, *equation, moments, lost, nodes));
        },
        [&] { edges = space.find_edges(); });
    if (!forcing)
      forcing.emplace(space, *equation,
                      WellMedium{&tensors, moments.means, parameters.discretization.well_near_fields});
    if (equation->has_uncertain_anisotropy()) anisotropy_.emplace(space, equation->anisotropy, tensors);
    cells.emplace(space, std::move(tensors), std::move(edges));
    const TypicalCoefficient typical = typical_coefficient(parameters.field, moments.means);
    const bool is_mild =
        typical.shape.empty() || kLargestGeometricContrast * std::ranges::min(typical.shape) >= 1;
    const Bisections grids = is_mild ? bisections : Bisections();
    if (parameters.needs_balance_driver()) {
      balance_.emplace(*cells, *forcing, parameters, options, typical, grids);
    } else {
      driver_.emplace(*cells, *forcing, options, typical, grids);
    }
  }

  const std::vector<Index> own_order = identity_order(flow() ? 0 : moments.means.size());
  const std::span<const Index> order = flow() ? flow()->point_order() : own_order;
  std::vector<Index> positions;
  run_together(
      [&] {
        coefficient_ = make_coefficient(transformed, parameters.field, formations_.space(), moments, order);
      },
      [&] { positions = positions_in(order, order.size()); });
  if (anisotropy_) anisotropy_->reorder(order);
  if (flow() && parameters.has_particles())
    flux_.emplace(space, *forcing, cells->tensors(), *flow(), positions);
  const SpaceContext on_space{&space, positions, cells && space.degree() == 1 ? &cells->edges() : nullptr};
  const FieldContext of_field{&parameters.field, &formations_, parameters.formations, unresolved, lost};
  FlowContext of_flow{};
  if (flow())
    of_flow = {&*parameters.equation, &*forcing, flow()->positions(), flow()->offset(), &flow()->rates()};
  for (const MapParameters& map : parameters.maps) maps_.emplace_back(map, on_space, of_field, of_flow);
  add_outputs(parameters, on_space, of_field, flow() ? &of_flow : nullptr);
}

void LevelModel::add_observed_formations(const DiffusionParameters& parameters) {
  std::size_t count = parameters.named_parameters().size();
  for (std::size_t k = 0; k < parameters.formations.size(); ++k) {
    const Formation& formation = parameters.formations[k];
    if (!formation.uncertain_kriging) continue;
    const FormationSpace::Part& part = formations_.parts()[k];
    count += formation.kriging_normals();
    observed_.push_back({formation.uncertain_kriging.get(), formation.likelihood.get(), std::nullopt,
                         part.first_node, count});
    if (!formation.field.lengths) observed_.back().conditioning.emplace(*formation.observations, *part.space);
  }
}

void LevelModel::add_outputs(const DiffusionParameters& parameters, const SpaceContext& on_space,
                             const FieldContext& of_field, const FlowContext* of_flow) {
  for (const QuantityOfInterest& output : parameters.outputs) {
    Observer observer = output.continues_series ? outputs_.back().observer
                                                : output.observe(&output, &on_space, &of_field, of_flow);
    if (output.time) {
      const TimeParameters& time = *parameters.equation->time;
      outputs_by_time_.resize(time.output_times.size());
      outputs_by_time_[output_time_index(time, *output.time)].push_back(outputs_.size());
      if (!output.continues_series) observer = shared_observer(std::move(observer));
    }
    all_outputs_.push_back(outputs_.size());
    outputs_.push_back({std::move(observer), output.logarithm, output.follows_particle,
                        output.time.has_value(), output.is_drawdown});
  }
}

LevelModel::Worker::Worker(const LevelModel& model)
    : model_(&model),
      coefficient_(large_vector<Pack>(model.value_sets() * model.coefficient_->size())),
      outputs_(model.outputs_.size()) {
  if (model.driver_) driver_.emplace(*model.driver_);
  if (model.balance_) balance_.emplace(*model.balance_);
  if (model.flux_) flux_.emplace(*model.flux_);
}

void LevelModel::Worker::add_kriged_mean() {
  kriged_field_.assign(field_.unit_field.begin(), field_.unit_field.end());
  residuals_.clear();
  for (const auto& [kriging, likelihood, conditioning, first_node, count] : model_->observed_) {
    if (!conditioning && likelihood == nullptr) continue;
    const std::span<const Pack> all = field_.parameters.values;
    const UncertainKriging::System system(*kriging, {all.empty() ? all : all.first(count), &errors_});
    if (conditioning)
      conditioning->add_correlated(system.weights(),
                                   std::span(kriged_field_).subspan(first_node, conditioning->mean().size()));
    if (likelihood != nullptr)
      std::ranges::copy(likelihood->residuals(system, errors_), std::back_inserter(residuals_));
  }
  field_.unit_field = kriged_field_;
  field_.residuals = residuals_;
}

bool LevelModel::Worker::wants_map(MapParameters::Of of) const {
  for (std::size_t k = 0; k < map_rows_.size(); ++k) {
    if (map_rows_[k].is_wanted() && model_->maps_[k].parameters().of == of) return true;
  }
  return false;
}

const LaneErrors& LevelModel::Worker::evaluate(std::span<const Pack> unit_field,
                                               std::span<const Pack> parameters,
                                               std::span<const std::size_t> wanted,
                                               const ImposedHeads* imposed) {
  if (wanted.empty()) wanted = model_->all_outputs_;
  const auto is_wanted = [&](bool Output::* kind) {
    return std::ranges::any_of(wanted, [&](std::size_t k) { return model_->outputs_[k].*kind; });
  };
  errors_.clear();
  field_ = {{unit_field, {parameters, &errors_}, &scratch_, is_homogenized_}, coefficient_};
  if (!model_->observed_.empty()) add_kriged_mean();
  (*model_->coefficient_)(field_, std::span(coefficient_).first(model_->coefficient_->size()));
  if (model_->anisotropy_) model_->anisotropy_->extend(field_.parameters, coefficient_);
  if (driver_ && imposed != nullptr) {
    driver_->impose(coefficient_, field_.parameters, *imposed);
    flow_ = driver_->state();
  } else if (driver_) {
    SteadyDriver::Report report = driver_->solve(coefficient_, field_.parameters);
    if (is_wanted(&Output::is_drawdown) || wants_map(MapParameters::Of::kDrawdown))
      report.failed |= driver_->solve_without_wells();
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      if (report.failed[lane]) errors_.fail(lane, solver_failure_message(report.unbalanced[lane]));
    }
    flow_ = driver_->state();
  }
  if (balance_) {
    balance_->solve(coefficient_, field_.parameters, [&](std::size_t time, const FlowState& state) {
      flow_ = state;
      for (const std::size_t k : model_->outputs_by_time_[time]) observe(k);
      write_maps(time);
    });
  }
  if (flux_ && (is_wanted(&Output::follows_particle) || wants_map(MapParameters::Of::kCapture))) {
    flux_->set_solution(coefficient_, flow_);
    particles_ = {&*flux_, field_.parameters, &scratch_};
  }
  for (const std::size_t k : wanted) {
    if (!model_->outputs_[k].has_time) observe(k);
  }
  write_maps(std::nullopt);
  return errors_;
}

void LevelModel::Worker::write_maps(std::optional<std::size_t> time) {
  for (std::size_t k = 0; k < map_rows_.size(); ++k) {
    if (model_->maps_[k].time_index() == time)
      model_->maps_[k].write(field_, flow_, particles_, map_rows_[k]);
  }
}

void LevelModel::Worker::observe(std::size_t output) {
  const Output& own = model_->outputs_[output];
  outputs_[output] =
      own.observer.value(&field_, model_->flow() ? &flow_ : nullptr, flux_ ? &particles_ : nullptr);
  if (!own.logarithm) return;
  for (auto& value : outputs_[output].lanes) value = std::log(value);
}

void LevelModel::Worker::replay(const BalanceDriver::StateObserver& observe) const {
  LaneErrors errors;
  BalanceDriver::Worker(*model_->balance_).solve(coefficient_, {field_.parameters.values, &errors}, observe);
}

}  // namespace mlqmc::inline problems
