#pragma once

#include "mlqmc/declarations.hpp"
#include "problems/diffusion/level_model.hpp"

namespace mlqmc::inline problems {

/// Whether the field's scales below the cells can bias a run's outputs.
bool may_lack_scales(const DiffusionParameters& parameters);

/// The bias that the field's unresolved scales may leave on each level from `first_level` on, as far as the
/// level means cannot show it. It builds no level.
///
/// A sample of each formation's cells on `level_0`, scaled to each level, gives the bounds b_l of
/// UpscalingError. The level means show a bias that falls like h^α, so with r = h_(l-1) / h_l and α = min(2ν,
/// 1) what they hide is
///
///   b_l - max(b_(l-1) - b_l, 0) / (r^α - 1).
///
/// That is all of b_l while the cells are many correlation lengths wide or near the peak of the bias, and
/// nothing once it falls at its final rate. The outputs' sensitivities on the `cheapest` level turn it into
/// their own units; if that is null, each output is taken to be proportional to the conductivity.
std::vector<Unresolved> find_unresolved(const DiffusionParameters& parameters, int first_level,
                                        const FormationSpace& level_0, const LevelModel* cheapest);

}  // namespace mlqmc::inline problems
