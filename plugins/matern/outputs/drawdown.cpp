#include "plugins/matern/outputs/drawdown.hpp"

namespace mlqmc::plugins {

QuantityOfInterest of_drawdown(QuantityOfInterest output, Drawdown way) {
  output.is_drawdown = true;
  output.is_differentiable = false;
  output.observe = [of_solution = output.observe, way](const QuantityOfInterest& own, const SpaceContext& on,
                                                       const FieldContext& field, const FlowContext& flow) {
    FlowContext without_offset = flow;
    without_offset.offset = 0;
    return [value = of_solution(&own, &on, &field, &without_offset).value, way](const FieldState& sample,
                                                                                const FlowState& state) {
      if (way == Drawdown::kOfValues)
        return value(&sample, state.reference, nullptr) - value(&sample, &state, nullptr);
      std::vector<Pack> fall(state.solution.size());
      std::ranges::transform(state.reference->solution, state.solution, fall.begin(), std::minus());
      const FlowState difference{fall};
      return value(&sample, &difference, nullptr);
    };
  };
  return output;
}

}  // namespace mlqmc::plugins
