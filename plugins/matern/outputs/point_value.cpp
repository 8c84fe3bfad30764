// The solution p(x), the field u(x) or the coefficient e^u(x) at one point, from the basis functions there.
// With upscaling, the variance s² that the cell cannot resolve multiplies the coefficient by exp(s²/2).
#include "plugins/matern/outputs/near_field_head.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc {
namespace {

class PointValue final : public QuantityOfInterest {
 public:
  PointValue(const OutputParameters& output, const OutputContext& context) : of_(output.of) {
    const FunctionSpace& space = *context.space;
    const Location location = context.locator(output.at);
    require_near_mesh(location, output, "at");
    const CellVector values = space.element().values(location.weights);
    if (of_ == Quantity::kSolution) {
      constant_ = context.model->offset();
      const auto dofs = space.dofs(location.cell);
      for (std::size_t j = 0; j < dofs.size(); ++j)
        weights_.push_back({context.model->positions()[dofs[j]], values[j]});
      from_wells_.emplace(context, location.cell, location.weights);
      return;
    }
    const FieldMoments moments =
        context.field->at(space.mesh(), 1, [&](Index) { return CellPoint{location.cell, output.at}; });
    field_.emplace(
        *context.field, space, 1, [&](Index) { return BasisPoint{location.cell, location.weights, &values}; },
        moments);
    // The coefficient's logarithm is u, whose mean the unresolved scales do not change.
    if (of_ == Quantity::kCoefficient && !output.logarithm)
      constant_ = std::pow(moments.deviations[0], 2) *
                  context.unresolved_share(location.cell, location.weights, output.at) / 2;
  }

  Pack operator()(const Realization& realization) const override {
    Pack result;
    if (field_) {
      field_->values(realization.field_inputs(), {&result, 1});
    } else {
      result = linear_form(weights_, realization.solution);
      result += (*from_wells_)(realization);
    }
    for (double& value : result.lanes)
      value = of_ == Quantity::kCoefficient ? std::exp(constant_ + value) : constant_ + value;
    return result;
  }

 private:
  Quantity of_;
  double constant_ = 0;
  std::vector<Entry> weights_;               ///< Of the solution.
  std::optional<NearFieldHead> from_wells_;  ///< Likewise.
  std::optional<FieldAtPoints> field_;       ///< For the other two.
};

}  // namespace

std::unique_ptr<QuantityOfInterest> make_point_value(const OutputParameters& output,
                                                     const OutputContext& context) {
  return std::make_unique<PointValue>(output, context);
}

}  // namespace mlqmc
