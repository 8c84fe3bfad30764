// The flow out through a boundary Γ, from the residual of the equations that fixed heads replace:
//
//   Q = Σ_i w_i (f_i - Σ_j A_ij p_j) - ∫_Γ g,
//
// where w_i is the share of node i that belongs to Γ, and g the given inflow. Unlike the gradient of p on Γ,
// this conserves mass, and converges as fast as an integral of the solution.
#include <fmt/core.h>

#include "plugins/matern/outputs/output_type.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc::plugins {
namespace {

QuantityOfInterest read_outflow(const Setting& output, OutputStudy& study) {
  const Setting boundary = output.at("boundary");
  const std::string name = read_label(boundary);
  const Mesh& mesh = *study.mesh;
  check_boundary(boundary, mesh, name);
  const auto facet = find_open_interior_facet(mesh, study.parts, name);
  if (!facet) return make_outflow(name);
  boundary.fail(fmt::format(
      "\"{}\" lies inside the domain at {} and has no condition there, so the flow across it would count as "
      "0. Take the outflows of the boundaries on one side of it instead: with the source there, they balance "
      "that flow. If it is a river or a drain, give it a \"value\" in problem.diffusion.boundary",
      name, mesh.format_point(facet_simplex(mesh, *facet).centroid())));
}

const bool kHasOutflow = register_output("outflow", {read_outflow},
                                         "What leaves through a boundary. It is negative if the flow enters.",
                                         {{"boundary", label_type(), "Its name or tag.", schema::kRequired}});

}  // namespace

QuantityOfInterest make_outflow(const std::string& boundary) {
  const auto observe = [boundary](const FlowContext& flow) {
    const auto of = [outflow = flow.forcing->outflow(boundary)](const auto& state) {
      return linear_form(outflow.shares, state.boundary_fluxes) + linear_form(outflow.loads, state.rates);
    };
    return Observer{.value = [=](const FlowState& state) { return of(state); }, .active = of};
  };
  return {.needs_boundary_fluxes = true, .is_differentiable = true, .observe = observe};
}

}  // namespace mlqmc::plugins
