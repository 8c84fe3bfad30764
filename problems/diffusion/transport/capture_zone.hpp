// The vertices whose water reaches a well in time. A particle is followed forward from each, so the zone may
// be narrower than the cells.
//
// It is followed only through cells from which water may flow to the well. Most of the work lies in the
// curved paths near the well, so the nearest vertices come first. There a later particle may enter a cell
// whose corners all reach the well, and from which no water flows to another. The rest of its time lies
// between theirs, and it stops if that decides the event. It also stops if none of the corners reaches the
// well, and the zone is too wide to pass between them.
#pragma once

#include "problems/diffusion/transport/capture.hpp"

namespace mlqmc::inline problems {

class CaptureZone {
 public:
  /// The space must outlive it.
  CaptureZone(const CaptureParameters& parameters, const FunctionSpace& space,
              const EquationParameters& equation, const LoadRates& rates);

  [[nodiscard]] const CellPorosity& porosity() const { return capture_.porosity(); }
  /// 1 where the water is captured, and else 0.
  [[nodiscard]] std::vector<Pack> at_vertices(ConservativeFlux::Worker& flux, const FlowState& flow,
                                              const Porosity& porosity) const;

 private:
  Capture capture_;
  std::vector<Location> starts_;
  std::vector<Index> by_distance_;  ///< The vertices.
  std::vector<bool> is_near_;       ///< For each cell, whether it is in the well's near field.
  /// The cells in which this well, and in which the others, may catch a particle.
  std::vector<Index> own_cells_;
  std::vector<Index> other_cells_;
};

}  // namespace mlqmc::inline problems
