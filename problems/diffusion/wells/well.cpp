#include "problems/diffusion/wells/well.hpp"

#include <fmt/core.h>

#include "geometry/mesh/location.hpp"
#include "problems/linalg/kernels.hpp"
#include "problems/linalg/pack_arithmetic.hpp"

namespace mlqmc {
namespace {

std::vector<WellPoint> points_in_mesh(const Mesh& mesh, const WellParameters& well) {
  std::vector<WellPoint> points = well_points(mesh, well.from, well.to);
  if (!points.empty()) return points;
  const Location location = locate(mesh, 0.5 * (well.from + well.to));
  if (location.outside <= kFarthestOutside) return {{location.cell, location.weights, 1}};
  throw std::invalid_argument(fmt::format(
      "problem.diffusion.wells.{}: the well is outside the mesh of a finer level; move it inwards",
      well.name));
}

}  // namespace

Well::Well(const FunctionSpace& space, const WellParameters& parameters, const CellTensors& tensors)
    : points_(points_in_mesh(space.mesh(), parameters)),
      pumping_(parameters.pumping, space.mesh(), 1,
               [&](Index) { return CellPoint{points_[0].cell, 0.5 * (parameters.from + parameters.to)}; }) {
  const auto rule = space.element().data_rule();
  const Point axis = well_axis(parameters.from, parameters.to);
  for (const WellPoint& point : points_) {
    const bool is_scalar = tensors.empty() || space.mesh().dimension == 1;
    const double factor = point.length * (is_scalar ? 1 : radial_conductivity(tensors[point.cell], axis));
    for (std::size_t k = 0; k < rule.size(); ++k)
      conductances_.items.push_back(
          {static_cast<Index>(point.cell * rule.size() + k), factor * rule[k].weight});
    conductances_.close_row();
  }
}

void Well::evaluate(const ParameterBatch& parameters, std::span<const Pack> coefficient,
                    std::span<Pack> out) const {
  pumping_.evaluate(parameters, out.first(1));
  const auto shares = out.subspan(share_position(0), points_.size());
  multiply(conductances_, coefficient, shares);
  Pack total{};
  for (const Pack& conductance : shares) total += conductance;
  for (std::size_t k = 0; k < shares.size(); ++k) {
    shares[k] = shares[k] / total;
    out[inflow_position(k)] = -1.0 * (out[0] * shares[k]);
  }
}

void Well::renumber(std::span<const Index> positions) {
  for (Entry& entry : conductances_.items) entry.column = positions[entry.column];
}

}  // namespace mlqmc
