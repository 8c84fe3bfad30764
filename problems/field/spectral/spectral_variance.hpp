#pragma once

#include "problems/field/spectral/spectral_sampler.hpp"

namespace mlqmc::inline problems {

/// Exact: Var v_h(x) = Σ_ij φ_i(x) φ_j(x) C_ij, for the covariance C of the values at a cell's nodes. Both
/// arguments must outlive the result.
std::unique_ptr<UnresolvedVariance> make_spectral_variance(const FunctionSpace& space,
                                                           const SpectralLevel& level);

}  // namespace mlqmc::inline problems
