#include "problems/diffusion/outputs.hpp"

#include <fmt/format.h>

#include <cmath>
#include <stdexcept>

#include "geometry/mesh/location.hpp"
#include "problems/fem/assembly.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc {
namespace {

/// Where a boundary is curved, a point of one level's domain may lie just outside another's.
constexpr double kFarthestOutside = 1;

std::vector<bool> cells_in(const Mesh& mesh, const std::string& region) {
  std::vector<bool> inside(mesh.cell_count(), region.empty());
  if (region.empty()) return inside;
  for (const Index cell : require_group(mesh.regions, region).members) inside[cell] = true;
  return inside;
}

/// ∫ s² φ_i φ_j over a cell, for s at the points of the product rule.
CellVector weighted_mass_row(const FunctionSpace& space, Index cell, std::size_t i,
                             std::span<const double> deviations) {
  const auto rule = space.element().product_rule();
  const double measure = space.mesh().cell_measure(cell);
  CellVector row{};
  for (std::size_t k = 0; k < rule.size(); ++k) {
    const double factor =
        measure * rule[k].weight * std::pow(deviations[cell * rule.size() + k], 2) * rule[k].values[i];
    for (std::size_t j = 0; j < space.element().size(); ++j) row[j] += factor * rule[k].values[j];
  }
  return row;
}

}  // namespace

Output::Output(const OutputParameters& parameters, const FunctionSpace& space, const FieldParameters& field,
               const Forcing* forcing)
    : of_(parameters.of), left_of_(of_), logarithm_(parameters.logarithm) {
  using enum OutputParameters::Type;
  const Mesh& mesh = space.mesh();
  const auto moments_at = [&](std::size_t count, const std::function<CellPoint(Index)>& site) {
    return of_ == Quantity::kSolution ? FieldMoments{{forcing->offset()}, {1}}
                                      : field.at(mesh, field.is_stationary() ? 1 : count, site);
  };
  if (parameters.type == kOutflow) {
    add_residual(space, forcing->outflow(parameters.group));
    return;
  }
  if (parameters.type == kPoint) {
    const Location location = locate(mesh, parameters.at);
    if (location.outside > kFarthestOutside) {
      throw std::invalid_argument(fmt::format(
          "problem.outputs.{}.at: the point is outside the mesh of a finer level; move it inwards",
          parameters.name));
    }
    const FieldMoments moments =
        moments_at(1, [&](Index) { return CellPoint{location.cell, parameters.at}; });
    const CellVector values = space.element().values(location.weights);
    constant_ = moments.means[0];
    for (const Index dof : space.dofs(location.cell))
      linear_.push_back({dof, moments.deviations[0] * values[linear_.size()]});
    exponential_ = of_ == Quantity::kCoefficient;
    if (exponential_) of_ = Quantity::kField;
    return;
  }
  const std::vector<bool> inside = cells_in(mesh, parameters.group);
  if (parameters.type == kAverage) {
    divisor_ = parameters.group.empty() ? measure(mesh)
                                        : region_measure(mesh, require_group(mesh.regions, parameters.group));
  }
  const QuadraturePoints sites(space, space.element().product_rule());
  if (of_ == Quantity::kCoefficient) {
    integrate_coefficient(space, inside, parameters.type == kL2NormSquared);
  } else {
    const FieldMoments moments = moments_at(sites.size(), sites);
    add_linear_part(space, inside, parameters.type == kL2NormSquared, moments);
    if (parameters.type == kL2NormSquared) add_square(space, inside, moments.deviations);
  }
}

void Output::integrate_coefficient(const FunctionSpace& space, const std::vector<bool>& inside,
                                   bool squared) {
  const QuadraturePoints sites(space);
  for (Index site = 0; site < sites.size(); ++site) {
    if (!inside[sites.cell(site)]) continue;
    (squared ? quadratic_.items : linear_).push_back({site, sites.weight(site)});
    if (!squared) continue;
    quadratic_.close_row();
    quadratic_rows_.push_back(site);
  }
}

void Output::add_linear_part(const FunctionSpace& space, const std::vector<bool>& inside, bool squared,
                             const FieldMoments& moments) {
  const bool varies = moments.means.size() > 1;
  const QuadraturePoints sites =
      varies ? QuadraturePoints(space, space.element().product_rule()) : QuadraturePoints(space);
  if (!varies && squared && moments.means[0] == 0) return;
  std::vector<double> linear(space.size());
  for (Index site = 0; site < sites.size(); ++site) {
    if (!inside[sites.cell(site)]) continue;
    const double mean = moments.means[varies ? site : 0];
    const double deviation = moments.deviations[varies ? site : 0];
    constant_ += sites.weight(site) * (squared ? mean * mean : mean);
    const double factor = sites.weight(site) * (squared ? 2 * mean * deviation : deviation);
    const auto dofs = space.dofs(sites.cell(site));
    for (std::size_t j = 0; j < dofs.size(); ++j) {
      linear[dofs[j]] += factor * sites.point(site).values[j];
    }
  }
  for (Index dof = 0; dof < linear.size(); ++dof) {
    if (linear[dof] != 0) linear_.push_back({dof, linear[dof]});
  }
}

void Output::add_square(const FunctionSpace& space, const std::vector<bool>& inside,
                        std::span<const double> deviations) {
  const bool varies = deviations.size() > 1;
  quadratic_rows_ = identity_order(space.size());
  const double factor = varies ? 1 : deviations[0] * deviations[0];
  // One triangle of a symmetric matrix is enough.
  quadratic_ = assemble(space, quadratic_rows_, [&](Index cell, std::size_t i) {
    CellVector row = varies ? weighted_mass_row(space, cell, i, deviations) : mass_row(space, cell, i);
    const auto dofs = space.dofs(cell);
    for (std::size_t j = 0; j < dofs.size(); ++j)
      row[j] *= !inside[cell] || dofs[j] > dofs[i] ? 0 : j == i ? factor : 2 * factor;
    return row;
  });
}

void Output::add_residual(const FunctionSpace& space, const Outflow& outflow) {
  left_of_ = Quantity::kCoefficient;
  constant_ = outflow.constant;
  const Index per_cell = QuadraturePoints(space).per_cell();
  for (const auto [dof, share] : outflow.shares) {
    for (const Index cell : space.cells(dof)) {
      const auto dofs = space.dofs(cell);
      for (Index point = 0; point < per_cell; ++point) {
        const CellVector stiffness = stiffness_term(space, cell, space.local_index(cell, dof), point);
        for (std::size_t j = 0; j < dofs.size(); ++j)
          quadratic_.items.push_back({dofs[j], -share * stiffness[j]});
        quadratic_.close_row();
        quadratic_rows_.push_back(cell * per_cell + point);
      }
    }
  }
}

void Output::renumber(Quantity quantity, std::span<const Index> positions) {
  if (quantity == left_of_) {
    for (Index& row : quadratic_rows_) row = positions[row];
  }
  if (quantity != of_) return;
  for (Entry& entry : linear_) entry.column = positions[entry.column];
  for (Entry& entry : quadratic_.items) entry.column = positions[entry.column];
}

Pack Output::operator()(const Realization& realization) const {
  Pack result = linear_form(linear_, realization[of_]);
  result += bilinear_form(quadratic_rows_, quadratic_, realization[left_of_], realization[of_]);
  for (double& value : result.lanes) {
    value = (constant_ + value) / divisor_;
    if (exponential_) value = std::exp(value);
    if (logarithm_) value = std::log(value);
  }
  return result;
}

}  // namespace mlqmc
