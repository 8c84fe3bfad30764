#pragma once

#include "problems/diffusion/transport/capture_parameters.hpp"
#include "problems/diffusion/transport/tracking.hpp"

namespace mlqmc::inline problems {

/// The event that water reaches a well in time, on one mesh.
class Capture {
 public:
  /// The mesh must outlive it.
  Capture(const CaptureParameters& parameters, const Mesh& mesh, const EquationParameters& equation,
          const LoadRates& rates);

  [[nodiscard]] const CellPorosity& porosity() const { return porosity_; }
  [[nodiscard]] double within() const { return within_; }
  [[nodiscard]] const LineSource& axis() const { return sinks_[well_].axis; }
  [[nodiscard]] const Pack& pumping(const FlowState& flow) const { return flow.rates[sinks_[well_].pumping]; }

  /// Whether a particle has ended in this well, at any time.
  [[nodiscard]] bool is_in_well(const ParticleEnd& end, std::size_t lane, const FlowState& flow) const;

 private:
  struct Sink {
    LineSource axis;
    Index pumping;  ///< Its place in the rates.
  };

  std::size_t well_;
  double within_;
  CellPorosity porosity_;
  std::vector<Sink> sinks_;
};

}  // namespace mlqmc::inline problems
