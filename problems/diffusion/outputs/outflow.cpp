// The flow out through a boundary Γ, from the residual of the equations that Dirichlet values replace:
//
//   Q = Σ_i w_i (f_i - Σ_j A_ij p_j) - ∫_Γ g,
//
// where w_i is the share of node i that belongs to Γ, and g the given inflow. Unlike the gradient of p on Γ,
// this conserves mass, and converges as fast as an integral of the solution.
#include "problems/diffusion/outputs/quantity_of_interest.hpp"
#include "problems/fem/assembly.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc {
namespace {

class BoundaryOutflow final : public QuantityOfInterest {
 public:
  BoundaryOutflow(const Outflow& outflow, const OutputContext& context) : constant_(outflow.constant) {
    const FunctionSpace& space = *context.space;
    const std::span<const Index> positions = context.model->positions();
    const Index per_cell = QuadraturePoints(space).per_cell();
    for (const auto [dof, share] : outflow.shares) {
      for (const Index cell : space.cells(dof)) {
        const auto dofs = space.dofs(cell);
        for (Index point = 0; point < per_cell; ++point) {
          const CellVector stiffness =
              stiffness_term(space, cell, space.local_index(cell, dof), point, context.tensors);
          for (std::size_t j = 0; j < dofs.size(); ++j)
            terms_.items.push_back({positions[dofs[j]], -share * stiffness[j]});
          terms_.close_row();
          points_.push_back(context.point_positions[cell * per_cell + point]);
        }
      }
    }
  }

  Pack operator()(const Realization& realization) const override {
    Pack result = bilinear_form(points_, terms_, realization.coefficient, realization.solution);
    return result += Pack::filled(constant_);
  }

 private:
  double constant_;
  /// Q = constant + Σ_k coefficient[points[k]] (terms p)_k
  std::vector<Index> points_;
  CsrMatrix terms_;
};

}  // namespace

std::unique_ptr<QuantityOfInterest> make_outflow(const OutputParameters& output,
                                                 const OutputContext& context) {
  return std::make_unique<BoundaryOutflow>(context.forcing->outflow(output.group), context);
}

}  // namespace mlqmc
