// The solution p(x), the field u(x) or the coefficient e^u(x) at one point, from the basis functions there.
// With upscaling, the variance s² that the cell cannot resolve multiplies the coefficient by exp(s²/2).
#include <fmt/core.h>

#include "plugins/matern/outputs/near_field_head.hpp"
#include "plugins/matern/outputs/output_type.hpp"
#include "plugins/matern/outputs/transformed_coefficient.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc::plugins {
namespace {

Observer observe_head(const Point& at, const std::string& name, const SpaceContext& on,
                      const FlowContext& flow) {
  const Location location = on.locator(at);
  require_near_mesh(location, name, "at");
  const CellVector values = on.space->element().values(location.weights);
  const auto dofs = on.space->dofs(location.cell);
  std::vector<Entry> weights;
  for (std::size_t j = 0; j < dofs.size(); ++j) weights.push_back({flow.positions[dofs[j]], values[j]});
  const NearFieldHead from_wells(on, *flow.forcing, location.cell, location.weights);
  const auto value = [=, offset = flow.offset](const FieldState& field, const FlowState& state) {
    Pack near = from_wells(field, state);
    if (state.saturated != nullptr && !from_wells.is_zero())
      near = state.saturated->head_change(weights, near);
    return Pack::filled(offset) + (linear_form(weights, state.solution) + near);
  };
  const auto active = [=, offset = flow.offset](const ActiveState& state) {
    return Active{Pack::filled(offset)} + linear_form(weights, state.solution) + from_wells.active(state);
  };
  return {.value = value, .active = active};
}

Observer observe_field_value(const Point& at, bool exponential, const QuantityOfInterest& output,
                             const SpaceContext& on, const FieldContext& field) {
  const Location location = field.on->in_first_formation(on.locator(at));
  require_near_mesh(location, output.name, "at");
  const CellVector values = on.space->element().values(location.weights);
  if (exponential && field.parameters->transform) {
    const TransformAtPoints::Averaging averaging{
        output.logarithm ? Average::kGeometric : Average::kArithmetic,
        {field.unresolved_share(location.cell, location.weights, at)}};
    const auto point = [&](Index) { return BasisPoint{location.cell, location.weights, &values}; };
    return observe_weighted_sum({*field.parameters, field.on->space(), 1, point, averaging}, {{0, 1}});
  }
  const FieldMoments moments =
      field.parameters->at(on.space->mesh(), 1, [&](Index) { return CellPoint{location.cell, at}; });
  const FieldAtPoints u(
      *field.parameters, field.on->space(), 1,
      [&](Index) { return BasisPoint{location.cell, location.weights, &values}; }, moments);
  double shift = 0;
  if (exponential && !output.logarithm)
    shift =
        std::pow(moments.deviations[0], 2) * field.unresolved_share(location.cell, location.weights, at) / 2;
  const auto plain = [=](const FieldState& state) {
    Pack result;
    u.values(state, {&result, 1});
    for (auto& value : result.lanes) value = exponential ? std::exp(shift + value) : shift + value;
    return result;
  };
  const auto active = [=](const ActiveState& state) {
    const Active value = Active{Pack::filled(shift)} + u.active_values(*state.field, state.unit_field)[0];
    return exponential ? exp(value) : value;
  };
  return {.value = plain, .active = active};
}

QuantityOfInterest read_point_value(const Setting& output, OutputStudy& study) {
  const Point at = read_point(output.at("at"), *study.mesh, study.locator);
  const auto of = output.at("of").choice<Quantity>();
  const WellParameters* well = of == Quantity::kSolution ? study.well_at(at) : nullptr;
  if (well == nullptr) return make_point_value(at, of, output.at("log").boolean());
  output.at("at").fail(fmt::format(
      "the point is in the well \"{0}\", where the solution would diverge as the mesh is refined. For the "
      "head in it, give the well a \"radius\" and use {{\"type\": \"well_head\", \"well\": \"{0}\"}}",
      well->name));
}

const bool kHasPoint = register_output(
    "point", {.read = read_point_value, .takes_of = true, .drawdown = Drawdown::kOfValues},
    "The value at a point of the domain.", {{"at", point_type(), "The point.", schema::kRequired}});

}  // namespace

QuantityOfInterest make_point_value(const Point& at, Quantity of, bool logarithm) {
  if (of == Quantity::kSolution) {
    return {.logarithm = logarithm,
            .is_differentiable = true,
            .head_at = at,
            .observe = [=](const QuantityOfInterest& output, const SpaceContext& on,
                           const FlowContext& flow) { return observe_head(at, output.name, on, flow); }};
  }
  const bool exponential = of == Quantity::kCoefficient;
  // The coefficient's logarithm is u, whose mean the unresolved scales do not change.
  return {
      .logarithm = logarithm,
      .needs_coefficient = exponential,
      .is_differentiable = true,
      .scale_errors = {.coefficient = exponential && !logarithm ? 1.0 : 0.0},
      .observe = [=](const QuantityOfInterest& output, const SpaceContext& on, const FieldContext& field) {
        return observe_field_value(at, exponential, output, on, field);
      }};
}

}  // namespace mlqmc::plugins
