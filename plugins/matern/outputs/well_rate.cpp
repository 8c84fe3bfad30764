// What a well delivers. That is its pumping, unless it runs dry under a water table.
#include "plugins/matern/outputs/output_type.hpp"

namespace mlqmc::plugins {
namespace {

QuantityOfInterest read_well_rate(const Setting& output, OutputStudy& study) {
  const std::size_t well = &study.well_named(output.at("well")) - study.wells.data();
  return {.observe = [well](const FlowContext& flow) {
    return [position = flow.rates->wells()[well].first](const FlowState& state) {
      return state.rates[position];
    };
  }};
}

const bool kHasWellRate =
    register_output("well_rate", {read_well_rate}, "What a well delivers, which is less if it runs dry.",
                    {{"well", label_type(), "Its name.", schema::kRequired}});

}  // namespace
}  // namespace mlqmc::plugins
