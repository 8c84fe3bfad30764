// The integral, the average or the squared L² norm of the solution, the field or the coefficient over a
// region. Each is a quadratic polynomial (c + lᵀv + vᵀ Q v) / divisor in one vector v of a realization.
//
// With upscaling, each is its expected value over the part of u that the cells cannot resolve. That part has
// a variance s², so it multiplies e^u by exp(s²/2) and e^2u by exp(2 s²), and adds s² to u².
#include "problems/diffusion/observer.hpp"
#include "problems/fem/assembly.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc {
namespace {

std::vector<bool> cells_in(const Mesh& mesh, const std::string& region) {
  std::vector<bool> inside(mesh.cell_count(), region.empty());
  if (region.empty()) return inside;
  for (const Index cell : require_group(mesh.regions, region).members) inside[cell] = true;
  return inside;
}

/// The mean of σ² φ_i φ_j over a cell, for σ at the points of the product rule.
CellVector weighted_mass_row(const FunctionSpace& space, Index cell, std::size_t i,
                             std::span<const double> deviations) {
  const auto rule = space.element().product_rule();
  CellVector row{};
  for (std::size_t k = 0; k < rule.size(); ++k) {
    const double factor =
        rule[k].weight * std::pow(deviations[cell * rule.size() + k], 2) * rule[k].values[i];
    for (std::size_t j = 0; j < space.element().size(); ++j) row[j] += factor * rule[k].values[j];
  }
  return row;
}

/// The lower triangle of Σ_cells scale · (mean of φ_i φ_j) for linear elements, doubled below the diagonal.
CsrMatrix linear_mass_form(const FunctionSpace& space, const MeshEdges& edges,
                           std::span<const double> scales) {
  const CellVector& means = space.element().mass_row(0);
  return build_rows<Entry>(space.size(), [&](Index vertex, std::vector<Entry>& out) {
    double around_vertex = 0;
    for (const Index cell : space.cells(vertex)) around_vertex += scales[cell];
    if (around_vertex == 0) return;
    out.emplace_back() = {vertex, means[0] * around_vertex};
    for (Index edge = edges.lower_ends.offsets[vertex]; edge < edges.lower_ends.offsets[vertex + 1]; ++edge) {
      double around_edge = 0;
      for (const CellEdge term : edges.cells[edge]) around_edge += scales[term.cell()];
      out.emplace_back() = {edges.lower_ends.items[edge], 2 * means[1] * around_edge};
    }
  });
}

class Integral final : public QuantityOfInterest {
 public:
  Integral(const OutputParameters& output, const OutputContext& context)
      : of_(output.of), squared_(output.type == OutputParameters::Type::kL2NormSquared) {
    const FunctionSpace& space = *context.space;
    const Mesh& mesh = space.mesh();
    const std::vector<bool> inside = cells_in(mesh, output.group);
    if (output.type == OutputParameters::Type::kAverage) {
      divisor_ = output.group.empty() ? measure(mesh)
                                      : region_measure(mesh, require_group(mesh.regions, output.group));
    }
    if (of_ == Quantity::kCoefficient) {
      integrate_coefficient(context, inside);
    } else if (of_ == Quantity::kField) {
      const QuadraturePoints points(space, space.element().product_rule());
      const std::size_t count = context.field->is_stationary() ? 1 : points.size();
      const FieldMoments moments = context.field->at(mesh, count, points);
      integrate_function(context, inside, moments);
      if (squared_ && context.unresolved != nullptr)
        add_unresolved_variance(context, inside, moments.deviations);
    } else {
      integrate_function(context, inside, {{context.model->offset()}, {1}});
      renumber(context.model->positions());
    }
    // They have grown by doubling, and a study may have hundreds.
    linear_.shrink_to_fit();
    if (of_ == Quantity::kCoefficient) quadratic_.items.shrink_to_fit();
  }

  Pack operator()(const Realization& realization) const override {
    const std::span<const Pack> v = of_ == Quantity::kSolution ? realization.solution
                                    : of_ == Quantity::kField  ? realization.unit_field
                                                               : realization.coefficient;
    Pack result = linear_form(linear_, v);
    result += bilinear_form(quadratic_rows_, quadratic_, v, v);
    for (double& value : result.lanes) value = (constant_ + value) / divisor_;
    return result;
  }

 private:
  /// By the quadrature rule at whose points the coefficient lives.
  void integrate_coefficient(const OutputContext& context, const std::vector<bool>& inside) {
    const QuadraturePoints points(*context.space);
    for (Index point = 0; point < points.size(); ++point) {
      if (!inside[points.cell(point)]) continue;
      const double unresolved =
          context.unresolved_at_points.empty() ? 0 : context.unresolved_at_points[point];
      const Entry term{context.point_positions[point],
                       points.weight(point) * std::exp((squared_ ? 2 : 0.5) * unresolved)};
      (squared_ ? quadratic_.items : linear_).push_back(term);
      if (!squared_) continue;
      quadratic_.close_row();
      quadratic_rows_.push_back(term.column);
    }
  }

  /// Of m + σ Σ v_i φ_i. The moments m and σ are one pair, or those at the points of the product rule.
  void integrate_function(const OutputContext& context, const std::vector<bool>& inside,
                          const FieldMoments& moments) {
    add_linear_part(*context.space, inside, moments);
    if (squared_) add_quadratic_part(context, inside, moments.deviations);
  }

  /// c = ∫ m and l_i = ∫ σ φ_i, or for the square c = ∫ m² and l_i = ∫ 2 m σ φ_i.
  void add_linear_part(const FunctionSpace& space, const std::vector<bool>& inside,
                       const FieldMoments& moments) {
    const bool varies = moments.means.size() > 1;
    if (!varies && squared_ && moments.means[0] == 0) return;
    const QuadraturePoints points =
        varies ? QuadraturePoints(space, space.element().product_rule()) : QuadraturePoints(space);
    std::vector<double> linear(space.size());
    for (Index point = 0; point < points.size(); ++point) {
      if (!inside[points.cell(point)]) continue;
      const double mean = moments.means[varies ? point : 0];
      const double deviation = moments.deviations[varies ? point : 0];
      constant_ += points.weight(point) * (squared_ ? mean * mean : mean);
      const double factor = points.weight(point) * (squared_ ? 2 * mean * deviation : deviation);
      const auto dofs = space.dofs(points.cell(point));
      for (std::size_t j = 0; j < dofs.size(); ++j) linear[dofs[j]] += factor * points.point(point).values[j];
    }
    for (Index dof = 0; dof < linear.size(); ++dof) {
      if (linear[dof] != 0) linear_.push_back({dof, linear[dof]});
    }
  }

  /// Q_ij = ∫ σ² φ_i φ_j. It is symmetric, so one triangle is enough.
  void add_quadratic_part(const OutputContext& context, const std::vector<bool>& inside,
                          std::span<const double> deviations) {
    const FunctionSpace& space = *context.space;
    const bool varies = deviations.size() > 1;
    const double factor = varies ? 1 : deviations[0] * deviations[0];
    quadratic_rows_ = identity_order(space.size());
    std::vector<double> scales(inside.size());
    for_each_index(scales.size(), [&](std::size_t cell) {
      scales[cell] = inside[cell] ? factor * space.mesh().cell_measure(cell) : 0;
    });
    if (context.edges != nullptr && !varies) {
      quadratic_ = linear_mass_form(space, *context.edges, scales);
      return;
    }
    quadratic_ = sum_rows(space.size(), [&](Index dof, RowSum& sum) {
      for (const Index cell : space.cells(dof)) {
        if (!inside[cell]) continue;
        const std::size_t i = space.local_index(cell, dof);
        CellVector weighted;
        if (varies) weighted = weighted_mass_row(space, cell, i, deviations);
        const CellVector& row = varies ? weighted : space.element().mass_row(i);
        const auto dofs = space.dofs(cell);
        for (std::size_t j = 0; j < dofs.size(); ++j) {
          if (dofs[j] <= dof) sum.add(dofs[j], (j == i ? 1 : 2) * scales[cell] * row[j]);
        }
      }
    });
  }

  void add_unresolved_variance(const OutputContext& context, const std::vector<bool>& inside,
                               std::span<const double> deviations) {
    const auto rule = context.space->element().product_rule();
    const QuadraturePoints points(*context.space, rule);
    const std::vector<double> shares = context.unresolved->at(context.space->mesh(), rule);
    for (Index point = 0; point < points.size(); ++point) {
      const double deviation = deviations[deviations.size() > 1 ? point : 0];
      if (inside[points.cell(point)])
        constant_ += points.weight(point) * deviation * deviation * shares[point];
    }
  }

  void renumber(std::span<const Index> positions) {
    for (Index& row : quadratic_rows_) row = positions[row];
    for (Entry& entry : linear_) entry.column = positions[entry.column];
    for_each_index(quadratic_.items.size(), [&](std::size_t k) {
      quadratic_.items[k].column = positions[quadratic_.items[k].column];
    });
  }

  Quantity of_;
  bool squared_;
  double divisor_ = 1;
  double constant_ = 0;
  std::vector<Entry> linear_;
  std::vector<Index> quadratic_rows_;
  CsrMatrix quadratic_;
};

}  // namespace

std::unique_ptr<QuantityOfInterest> make_integral(const OutputParameters& output,
                                                  const OutputContext& context) {
  return std::make_unique<Integral>(output, context);
}

}  // namespace mlqmc
