#include "plugins/matern/outputs/near_field_head.hpp"

#include "problems/linalg/kernels.hpp"
#include "problems/linalg/pack_arithmetic.hpp"

namespace mlqmc {

NearFieldHead::NearFieldHead(const OutputContext& context, Index cell, const Barycentric& at,
                             const Well* except) {
  if (context.space->degree() > 1) return;
  coefficient_ = context.point_positions[cell];
  const Point point = context.space->mesh().cell_simplex(cell).at(at);
  for (const auto& [well, first] : context.forcing->loads().rates().wells()) {
    const NearCell* near = well.near_field() && &well != except ? well.near_field()->find(cell) : nullptr;
    if (near != nullptr)
      weights_.push_back({first + well.strength_position(*near),
                          well.near_field()->head_at(*near, point, at) / near->conductivity});
  }
}

Pack NearFieldHead::operator()(const Realization& realization) const {
  if (weights_.empty()) return {};
  return linear_form(weights_, realization.rates) / realization.coefficient[coefficient_];
}

}  // namespace mlqmc
