#include "problems/diffusion/map_observer.hpp"

#include "problems/diffusion/time/time_steps.hpp"
#include "sampling/pack_conversion.hpp"

namespace mlqmc::inline problems {
namespace {

/// The field's moments are taken this far inside a cell, since an expression may be undefined on the
/// boundary.
constexpr double kVertexInset = 1e-6;

FieldAtPoints field_at_vertices(const FieldParameters& field, const FormationSpace& on) {
  const FunctionSpace& space = on.space();
  const std::size_t corners = space.mesh().corners();
  std::vector<Barycentric> insides(corners);
  std::vector<CellVector> values;
  for (std::size_t j = 0; j < corners; ++j) {
    Barycentric at{};
    at[j] = 1;
    values.push_back(space.element().values(at));
    for (std::size_t k = 0; k < corners; ++k)
      insides[j][k] = std::lerp(at[k], 1 / static_cast<double>(corners), kVertexInset);
  }
  return {field, space, space.mesh().vertices.size(), [&](Index vertex) {
            const Index cell = on.cell_at(vertex);
            const auto own = space.mesh().cell(cell);
            const std::size_t corner = std::ranges::find(own, vertex) - own.begin();
            return BasisPoint{cell, insides[corner], &values[corner]};
          }};
}

}  // namespace

MapObserver::MapObserver(const MapParameters& map, const SpaceContext& on, const FieldContext& field,
                         const FlowContext& flow)
    : map_(&map), vertices_(on.space->mesh().vertices.size()) {
  if (map.time) time_index_ = output_time_index(*flow.equation->time, *map.time);
  if (map.of == MapParameters::Of::kField) {
    field_.emplace([own = field.parameters, on = field.on] { return field_at_vertices(*own, *on); });
    // Most runs have no measurements, and never ask for their map. Another's faults show before any sampling.
    if (map.source != MapParameters::Source::kMeasurements) static_cast<void>(**field_);
  } else if (map.of == MapParameters::Of::kCapture) {
    zone_.emplace(map.capture, *on.space, *flow.equation, *flow.rates);
  } else {
    positions_.assign(flow.positions.begin(), flow.positions.begin() + vertices_);
    offset_ = flow.offset;
  }
}

/// The quantity is `value_at` plus the offset.
template <class Value>
void MapObserver::write_values(const Value& value_at, double offset, double origin,
                               const MapRows& rows) const {
  const Pack shift = Pack::filled(offset - origin);
  const double threshold = map_->threshold.value_or(0) - offset;
  const double sign = map_->is_below ? -1 : 1;
  for_each_index(vertices_, [=](std::size_t vertex) {
    const Pack values = value_at(vertex);
    if (rows.values != nullptr) from_pack(values + shift, {rows.values + vertex * rows.stride, rows.stride});
    if (rows.events == nullptr) return;
    // Without a branch, which would be mispredicted half the time where the event is in doubt.
    Pack events;
    for (std::size_t lane = 0; lane < kLanes; ++lane)
      events[lane] = static_cast<double>(sign * (values[lane] - threshold) > 0);
    from_pack(events, {rows.events + vertex * rows.stride, rows.stride});
  });
}

void MapObserver::write(const FieldState& field, const FlowState& flow, const ParticleFlux& particles,
                        const MapRows& rows) const {
  if (!rows.is_wanted()) return;
  if (zone_) {
    const std::vector<Pack> events = zone_->at_vertices(
        *particles.flux, flow, zone_->porosity().of(particles.parameters, *particles.scratch));
    for (std::size_t vertex = 0; vertex < vertices_; ++vertex)
      from_pack(events[vertex], {rows.events + vertex * rows.stride, rows.stride});
  } else if (map_->of == MapParameters::Of::kDrawdown) {
    const auto fall = [&](std::size_t vertex) {
      return flow.reference->solution[positions_[vertex]] - flow.solution[positions_[vertex]];
    };
    write_values(fall, 0, 0, rows);
  } else if (field_) {
    std::vector<Pack> values(vertices_);
    (**field_).values(field, values);
    write_values([&](std::size_t vertex) { return values[vertex]; }, 0, 0, rows);
  } else {
    const double origin = map_->source == MapParameters::Source::kSolutionStatistics ? offset_ : rows.origin;
    write_values([&](std::size_t vertex) { return flow.solution[positions_[vertex]]; }, offset_, origin,
                 rows);
  }
}

}  // namespace mlqmc::inline problems
