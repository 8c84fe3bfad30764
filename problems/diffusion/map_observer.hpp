#pragma once

#include "common/lazy.hpp"
#include "problems/diffusion/observer.hpp"
#include "problems/diffusion/transport/capture_zone.hpp"

namespace mlqmc::inline problems {

/// Where a batch wants one half of a map, as Batch::map. Either may be null.
struct MapRows {
  double* values = nullptr;
  double* events = nullptr;
  std::size_t stride = 0;
  double origin = 0;  ///< It is taken off a solution's values, so that their squares keep their digits.

  [[nodiscard]] bool is_wanted() const { return values != nullptr || events != nullptr; }
};

/// A map on one mesh. Any thread may call it.
class MapObserver {
 public:
  /// The parameters, and what `field` points to, must outlive it. `flow` is read only for a map of the flow.
  MapObserver(const MapParameters& map, const SpaceContext& on, const FieldContext& field,
              const FlowContext& flow);

  [[nodiscard]] const MapParameters& parameters() const { return *map_; }
  /// Among the output times. Without one, it is of the last state.
  [[nodiscard]] std::optional<std::size_t> time_index() const { return time_index_; }
  /// It reads only the states that its quantity needs.
  void write(const FieldState& field, const FlowState& flow, const ParticleFlux& particles,
             const MapRows& rows) const;

 private:
  template <class Value>
  void write_values(const Value& value_at, double offset, double origin, const MapRows& rows) const;

  const MapParameters* map_;
  std::size_t vertices_;
  std::optional<std::size_t> time_index_;
  std::vector<Index> positions_;  ///< Of each vertex, in a FlowState's solution.
  double offset_ = 0;
  std::optional<Lazy<FieldAtPoints>> field_;
  std::optional<CaptureZone> zone_;
};

}  // namespace mlqmc::inline problems
