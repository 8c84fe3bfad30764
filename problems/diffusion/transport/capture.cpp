#include "problems/diffusion/transport/capture.hpp"

namespace mlqmc::inline problems {

Capture::Capture(const CaptureParameters& parameters, const Mesh& mesh, const EquationParameters& equation,
                 const LoadRates& rates)
    : well_(parameters.well), within_(parameters.within), porosity_(parameters.porosity, mesh) {
  for (std::size_t k = 0; k < equation.wells.size(); ++k)
    sinks_.push_back({{.from = equation.wells[k].from, .to = equation.wells[k].to}, rates.wells()[k].first});
}

bool Capture::is_in_well(const ParticleEnd& end, std::size_t lane, const FlowState& flow) const {
  const auto distance = [&](const Sink& sink) {
    return flow.rates[sink.pumping][lane] > 0 ? sink.axis.distance(*end.in_well) : kInfinity;
  };
  return end.in_well && std::ranges::min_element(sinks_, {}, distance) == sinks_.begin() + well_;
}

}  // namespace mlqmc::inline problems
