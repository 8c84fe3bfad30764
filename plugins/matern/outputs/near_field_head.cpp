#include "plugins/matern/outputs/near_field_head.hpp"

#include "problems/linalg/kernels.hpp"

namespace mlqmc::plugins {

NearFieldHead::NearFieldHead(const SpaceContext& on, const Forcing& forcing, Index cell,
                             const Barycentric& at, const Well* except) {
  if (on.space->degree() > 1) return;
  coefficient_ = on.point_positions[cell];
  const Point point = on.space->mesh().cell_simplex(cell).at(at);
  for (const auto& [well, first] : forcing.loads().rates().wells()) {
    const NearCell* near = well.near_field() && &well != except ? well.near_field()->find(cell) : nullptr;
    if (near != nullptr)
      weights_.push_back({first + well.strength_position(*near),
                          well.near_field()->head_at(*near, point, at) / near->conductivity});
  }
}

Pack NearFieldHead::operator()(const FieldState& field, const FlowState& flow) const {
  if (weights_.empty()) return {};
  return linear_form(weights_, flow.rates) / field.coefficient[coefficient_];
}

Active NearFieldHead::active(const ActiveState& state) const {
  if (weights_.empty()) return {};
  return linear_form(weights_, state.rates) / state.coefficient[coefficient_];
}

}  // namespace mlqmc::plugins
