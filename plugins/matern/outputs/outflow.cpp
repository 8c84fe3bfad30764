// The flow out through a boundary Γ, from the residual of the equations that fixed heads replace:
//
//   Q = Σ_i w_i (f_i - Σ_j A_ij p_j) - ∫_Γ g,
//
// where w_i is the share of node i that belongs to Γ, and g the given inflow. Unlike the gradient of p on Γ,
// this conserves mass, and converges as fast as an integral of the solution.
#include "problems/diffusion/observer.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc {
namespace {

class BoundaryOutflow final : public QuantityOfInterest {
 public:
  explicit BoundaryOutflow(Outflow outflow) : outflow_(std::move(outflow)) {}

  Pack operator()(const Realization& realization) const override {
    Pack result = linear_form(outflow_.shares, realization.boundary_fluxes);
    return result += linear_form(outflow_.loads, realization.rates);
  }

 private:
  Outflow outflow_;
};

}  // namespace

std::unique_ptr<QuantityOfInterest> make_outflow(const OutputParameters& output,
                                                 const OutputContext& context) {
  return std::make_unique<BoundaryOutflow>(context.forcing->outflow(output.group));
}

}  // namespace mlqmc
