#include "problems/diffusion/wells/well.hpp"

#include <fmt/core.h>

#include "geometry/mesh/location.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {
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

std::shared_ptr<const NearField> make_near_field(const WellSite& site, const WellParameters& well) {
  if (!site.medium.has_near_fields || well.pumping.constant() == 0) return nullptr;
  auto near_field = std::make_shared<const NearField>(site, well);
  return near_field->points().empty() ? nullptr : near_field;
}

}  // namespace

Well::Well(const WellSite& site, const WellParameters& parameters)
    : near_field_(make_near_field(site, parameters)),
      points_(near_field_ ? near_field_->points() : points_in_mesh(site.space->mesh(), parameters)),
      pumping_(parameters.pumping, site.space->mesh(), 1,
               [&](Index) { return CellPoint{points_[0].cell, 0.5 * (parameters.from + parameters.to)}; }) {
  const auto rule = site.space->element().data_rule();
  const Point axis = well_axis(parameters.from, parameters.to);
  const bool is_scalar = site.medium.is_isotropic() || site.space->mesh().dimension == 1;
  const auto add_row = [&](Index cell, double length, CsrMatrix& matrix) {
    const double factor = length * (is_scalar ? 1 : radial_conductivity((*site.medium.tensors)[cell], axis));
    for (std::size_t k = 0; k < rule.size(); ++k)
      matrix.items.push_back({static_cast<Index>(cell * rule.size() + k), factor * rule[k].weight});
    matrix.close_row();
  };
  for (const WellPoint& point : points_) add_row(point.cell, point.length, conductances_);
  for (const NearCell& near : near_cells()) add_row(near.cell, points_[near.point].length, conductivities_);
}

void Well::evaluate(const ParameterBatch& parameters, std::span<const Pack> coefficient,
                    std::span<Pack> out) const {
  pumping_.evaluate(parameters, out.first(1));
  const auto shares = out.subspan(share_position(0), points_.size());
  multiply(conductances_, coefficient, shares);
  Pack total{};
  for (const Pack& conductance : shares) total += conductance;
  for (std::size_t k = 0; k < shares.size(); ++k)
    out[inflow_position(k)] = -1.0 * (out[0] * (shares[k] / total));

  const auto strengths = out.subspan(inflow_position(points_.size()), near_cells().size());
  multiply(conductivities_, coefficient, strengths);
  for (std::size_t k = 0; k < strengths.size(); ++k) {
    const Index point = near_cells()[k].point;
    strengths[k] = 2 / points_[point].length * out[inflow_position(point)] *
                   (strengths[k] / (strengths[k] + shares[point]));
  }
  for (Pack& share : shares) share = share / total;
}

void Well::scale(const Pack& factor, std::span<Pack> results) const {
  results[0] = factor * results[0];
  for (std::size_t k = inflow_position(0); k < size(); ++k) results[k] = factor * results[k];
}

std::vector<Entry> Well::axis_weights(const FunctionSpace& space, std::span<const Index> positions) const {
  double total = 0;
  for (const WellPoint& point : points_) total += point.length;
  RowSum sum;
  for (const WellPoint& point : points_) {
    const auto dofs = space.dofs(point.cell);
    for (std::size_t a = 0; a < dofs.size(); ++a) {
      if (point.at[a] > 0) sum.add(positions[dofs[a]], point.length / total * point.at[a]);
    }
  }
  std::vector<Entry> weights;
  sum.flush(weights);
  return weights;
}

Pack Well::wall_resistance(std::span<const Pack> coefficient) const {
  if (!near_field_) return {};
  Pack total{};
  Pack weighted{};
  for (std::size_t k = 0; k < points_.size(); ++k) {
    const Pack conductance = linear_form(conductances_[k], coefficient);
    total += conductance;
    weighted += near_field_->wall_heads()[k] * conductance;
  }
  return weighted / (total * total);
}

std::vector<Active> Well::active_rates(const Pack& pumping, const ActiveVector& coefficient) const {
  std::vector<Active> conductances;
  Active total;
  for (std::size_t k = 0; k < points_.size(); ++k)
    total = total + conductances.emplace_back(linear_form(conductances_[k], coefficient));
  std::vector<Active> rates(size());
  rates[0] = {pumping};
  for (std::size_t k = 0; k < points_.size(); ++k) {
    rates[share_position(k)] = conductances[k] / total;
    rates[inflow_position(k)] = Active{-1.0 * pumping} * rates[share_position(k)];
  }
  for (std::size_t k = 0; k < near_cells().size(); ++k) {
    const Index point = near_cells()[k].point;
    const Active own = linear_form(conductivities_[k], coefficient);
    rates[strength_position(near_cells()[k])] =
        2 / points_[point].length * rates[inflow_position(point)] * (own / (own + conductances[point]));
  }
  return rates;
}

void Well::renumber(std::span<const Index> positions) {
  for (CsrMatrix* matrix : {&conductances_, &conductivities_}) {
    for (Entry& entry : matrix->items) entry.column = positions[entry.column];
  }
}

}  // namespace mlqmc::inline problems
