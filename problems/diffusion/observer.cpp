#include "problems/diffusion/observer.hpp"

#include <fmt/core.h>

namespace mlqmc {

std::span<const ExteriorFacet> OutputContext::exterior() const {
  if (known_exterior.empty()) known_exterior = sided_exterior_facets(space->mesh());
  return known_exterior;
}

double OutputContext::unresolved_share(Index cell, const Barycentric& at, const Point& point) const {
  double share = 0;
  if (unresolved == nullptr) return share;
  unresolved->evaluate(cell, cell + 1, {&at, 1}, &share);
  if (observations == nullptr) return share;
  // Near an observation, little variance is left to be unresolved.
  const double left = observations->variance_at(point);
  return std::clamp(share, -left, left);
}

void require_near_mesh(const Location& location, const OutputParameters& output, const char* key) {
  if (location.outside <= kFarthestOutside) return;
  throw std::invalid_argument(
      fmt::format("problem.outputs.{}.{}: the point is outside the mesh of a finer level; move it inwards",
                  output.name, key));
}

std::unique_ptr<QuantityOfInterest> make_output(const OutputParameters& output,
                                                const OutputContext& context) {
  using enum OutputParameters::Type;
  if (output.type == kPoint) return make_point_value(output, context);
  if (output.type == kOutflow) return make_outflow(output, context);
  if (output.type == kWellHead) return make_well_head(output, context);
  if (output.type == kTravelTime) return make_travel_time(output, context);
  if (output.of == Quantity::kField && context.field->is_uncertain())
    return make_uncertain_field_integral(output, context);
  return make_integral(output, context);
}

}  // namespace mlqmc
