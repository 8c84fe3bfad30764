// The integral, the average or the squared L² norm of the solution, the field or the coefficient over a
// region. Each is a quadratic polynomial (c + lᵀv + vᵀ Q v) / divisor in one vector v of a batch.
//
// With upscaling, each is its expected value over the part of u that the cells cannot resolve. That part has
// a variance s², so it multiplies e^u by exp(s²/2) and e^2u by exp(2 s²), and adds s² to u².
#include "plugins/matern/outputs/output_type.hpp"
#include "plugins/matern/outputs/transformed_coefficient.hpp"
#include "problems/fem/assembly.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc::plugins {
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

/// The polynomial. One of the three `integrate` functions sets it up.
class Integral {
 public:
  Integral(IntegralKind kind, const std::string& region, const Mesh& mesh)
      : squared_(kind == IntegralKind::kL2NormSquared) {
    if (kind == IntegralKind::kAverage)
      divisor_ = region.empty() ? measure(mesh) : region_measure(mesh, require_group(mesh.regions, region));
  }

  [[nodiscard]] double divisor() const { return divisor_; }

  Pack operator()(std::span<const Pack> v) const {
    Pack result = linear_form(linear_, v);
    result += bilinear_form(quadratic_rows_, quadratic_, v, v);
    for (auto& value : result.lanes) value = (constant_ + value) / divisor_;
    return result;
  }

  Active operator()(const ActiveVector& v) const {
    Active result = Active{Pack::filled(constant_)} + linear_form(linear_, v);
    for (std::size_t row = 0; row < quadratic_.size(); ++row) {
      if (!quadratic_[row].empty())
        result = result + v[quadratic_rows_[row]] * linear_form(quadratic_[row], v);
    }
    return 1 / divisor_ * result;
  }

  void integrate_solution(const SpaceContext& on, const FlowContext& flow, const std::vector<bool>& inside) {
    integrate_function(on, inside, {{flow.offset}, {1}});
    renumber(flow.positions);
  }

  void integrate_field(const SpaceContext& on, const FieldContext& field, const std::vector<bool>& inside) {
    const QuadraturePoints points(*on.space, on.space->element().product_rule());
    const std::size_t count = field.parameters->is_stationary() ? 1 : points.size();
    const FieldMoments moments = field.parameters->at(on.space->mesh(), count, points);
    const FunctionSpace& space = field.on->space();
    integrate_function({&space, {}, &space == on.space ? on.edges : nullptr}, inside, moments);
    if (squared_ && field.unresolved != nullptr)
      add_unresolved_variance(*on.space, *field.unresolved, inside, moments.deviations);
  }

  /// By the quadrature rule at whose points the coefficient lives.
  void integrate_coefficient(const SpaceContext& on, const FieldContext& field,
                             const std::vector<bool>& inside) {
    const QuadraturePoints points(*on.space);
    for (Index point = 0; point < points.size(); ++point) {
      if (!inside[points.cell(point)]) continue;
      const double unresolved = field.unresolved_at_points.empty() ? 0 : field.unresolved_at_points[point];
      const Entry term{on.point_positions[point],
                       points.weight(point) * std::exp((squared_ ? 2 : 0.5) * unresolved)};
      (squared_ ? quadratic_.items : linear_).push_back(term);
      if (!squared_) continue;
      quadratic_.close_row();
      quadratic_rows_.push_back(term.column);
    }
    // They have grown by doubling, and a study may have hundreds.
    linear_.shrink_to_fit();
    quadratic_.items.shrink_to_fit();
  }

 private:
  /// Of m + σ Σ v_i φ_i. The moments m and σ are one pair, or those at the points of the product rule.
  void integrate_function(const SpaceContext& on, const std::vector<bool>& inside,
                          const FieldMoments& moments) {
    add_linear_part(*on.space, inside, moments);
    if (squared_) add_quadratic_part(on, inside, moments.deviations);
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
    linear_.shrink_to_fit();
  }

  /// Q_ij = ∫ σ² φ_i φ_j. It is symmetric, so one triangle is enough.
  void add_quadratic_part(const SpaceContext& on, const std::vector<bool>& inside,
                          std::span<const double> deviations) {
    const FunctionSpace& space = *on.space;
    const bool varies = deviations.size() > 1;
    const double factor = varies ? 1 : deviations[0] * deviations[0];
    quadratic_rows_ = identity_order(space.size());
    std::vector<double> scales(inside.size());
    for_each_index(scales.size(), [&](std::size_t cell) {
      scales[cell] = inside[cell] ? factor * space.mesh().cell_measure(cell) : 0;
    });
    if (on.edges != nullptr && !varies) {
      quadratic_ = linear_mass_form(space, *on.edges, scales);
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

  void add_unresolved_variance(const FunctionSpace& space, const UnresolvedVariance& unresolved,
                               const std::vector<bool>& inside, std::span<const double> deviations) {
    const auto rule = space.element().product_rule();
    const QuadraturePoints points(space, rule);
    const std::vector<double> shares = unresolved.at(space.mesh(), rule);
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

  bool squared_;
  double divisor_ = 1;
  double constant_ = 0;
  std::vector<Entry> linear_;
  std::vector<Index> quadratic_rows_;
  CsrMatrix quadratic_;
};

/// For the vector that is the member `plain` of a state, and `active` of an ActiveState.
template <class State, class Owner>
Observer observe_integral(Integral own, std::span<const Pack> Owner::* plain,
                          ActiveVector ActiveState::* active) {
  const auto integral = std::make_shared<const Integral>(std::move(own));
  return {.value = [=](const State& state) { return (*integral)(state.*plain); },
          .active = [=](const ActiveState& state) { return (*integral)(state.*active); }};
}

/// A field whose mean or variance depends on uncertain parameters is no fixed polynomial in the nodal values,
/// so u is taken at quadrature points.
class UncertainFieldIntegral {
 public:
  UncertainFieldIntegral(IntegralKind kind, const std::string& region, const SpaceContext& on,
                         const FieldContext& field)
      : squared_(kind == IntegralKind::kL2NormSquared) {
    const Mesh& mesh = on.space->mesh();
    const std::vector<Index> cells =
        region.empty() ? identity_order(mesh.cell_count()) : require_group(mesh.regions, region).members;
    const auto rule = on.space->element().product_rule();
    field_.emplace(*field.parameters, field.on->space(), cells.size() * rule.size(), [&](Index k) {
      return BasisPoint{cells[k / rule.size()], rule[k % rule.size()].at, &rule[k % rule.size()].values};
    });
    double total = 0;
    for (Index k = 0; k < field_->size(); ++k) {
      weights_.push_back({k, rule[k % rule.size()].weight * mesh.cell_measure(cells[k / rule.size()])});
      total += weights_.back().value;
    }
    if (squared_ && field.unresolved != nullptr) unresolved_ = unresolved_variance(on, field, cells);
    if (kind != IntegralKind::kAverage) return;
    for (Entry& weight : weights_) weight.value /= total;
  }

  Pack operator()(const FieldState& state) const {
    std::vector<Pack> values(field_->size());
    field_->values(state, values);
    if (squared_) {
      for (Pack& value : values) value = value * value;
    }
    return linear_form(weights_, values) + Pack::filled(unresolved_);
  }

  [[nodiscard]] Active active(const ActiveState& state) const {
    const std::vector<Active> u = field_->active_values(*state.field, state.unit_field);
    Active sum{Pack::filled(unresolved_)};
    for (const auto [k, weight] : weights_) sum = sum + weight * (squared_ ? u[k] * u[k] : u[k]);
    return sum;
  }

 private:
  /// ∫ σ² s² for the typical σ. It falls to 0 with the cells, so the limit is that of each sample's own σ.
  [[nodiscard]] double unresolved_variance(const SpaceContext& on, const FieldContext& field,
                                           std::span<const Index> cells) const {
    const Mesh& mesh = on.space->mesh();
    const auto rule = on.space->element().product_rule();
    const QuadraturePoints points(*on.space, rule);
    const std::vector<double> shares = field.unresolved->at(mesh, rule);
    const std::vector<double> deviations = field.parameters->at(mesh, points.size(), points).deviations;
    double sum = 0;
    for (const auto [k, weight] : weights_) {
      const std::size_t point = cells[k / rule.size()] * rule.size() + k % rule.size();
      sum += weight * deviations[point] * deviations[point] * shares[point];
    }
    return sum;
  }

  bool squared_;
  double unresolved_ = 0;
  std::optional<FieldAtPoints> field_;
  std::vector<Entry> weights_;
};

double integral_bytes(Quantity of, bool squared, const LevelSize& size, double share) {
  constexpr double kEntry = sizeof(Entry);
  constexpr double kRow = 2 * sizeof(Index);  // Its offset, and its position.
  const Element& element = Element::lagrange(size.dimension, size.degree);
  const double cells = share * size.mesh.domain_cells;
  if (of == Quantity::kCoefficient)
    return cells * static_cast<double>(element.data_rule().size()) * (kEntry + (squared ? kRow : 0));
  if (of == Quantity::kField && size.is_field_uncertain) {
    // Each point has a weight, and a row that interpolates the field.
    return cells * static_cast<double>(element.product_rule().size()) *
           (kRow + kEntry * static_cast<double>(1 + element.size()));
  }
  // On a grid of simplices, a node shares a cell with at most 2 (p + 1)^d − 1 nodes, itself included.
  const double lower_row = std::pow(size.degree + 1, size.dimension);
  const double nodes = share * size.mesh.domain_vertices;
  return nodes * kEntry + (squared ? size.mesh.domain_vertices * kRow + nodes * lower_row * kEntry : 0);
}

template <IntegralKind kKind>
QuantityOfInterest read_integral(const Setting& output, OutputStudy& study) {
  const auto given = output.find("region");
  const std::string region = given ? read_label(*given) : "";
  if (given) check_region(*given, *study.mesh, region);
  return make_integral(kKind, output.at("of").choice<Quantity>(), region);
}

template <IntegralKind kKind>
bool register_integral(const char* name, const char* help) {
  return register_output(name,
                         {.read = read_integral<kKind>, .takes_of = true, .drawdown = Drawdown::kOfSolutions},
                         help, {{"region", label_type(), "Its name or tag; by default the whole domain."}});
}

const bool kHasIntegral = register_integral<IntegralKind::kIntegral>("integral", "∫ p.");
const bool kHasAverage = register_integral<IntegralKind::kAverage>("average", "The mean of p.");
const bool kHasNorm = register_integral<IntegralKind::kL2NormSquared>("l2_norm_squared", "∫ p².");

}  // namespace

QuantityOfInterest make_integral(IntegralKind kind, Quantity of, const std::string& region) {
  const bool squared = kind == IntegralKind::kL2NormSquared;
  const auto of_solution = [=](const SpaceContext& on, const FlowContext& flow) {
    Integral integral(kind, region, on.space->mesh());
    integral.integrate_solution(on, flow, cells_in(on.space->mesh(), region));
    return observe_integral<FlowState>(std::move(integral), &FlowState::solution, &ActiveState::solution);
  };
  QuantityOfInterest output{.is_differentiable = true,
                            .bytes = std::bind_front(integral_bytes, of, squared),
                            .region = region,
                            .observe = of_solution};
  if (of == Quantity::kField) {
    output.scale_errors = {.field_square = squared ? 1.0 : 0.0};
    output.observe = [=](const SpaceContext& on, const FieldContext& field) -> Observer {
      if (field.parameters->is_uncertain()) {
        const auto integral = std::make_shared<const UncertainFieldIntegral>(kind, region, on, field);
        return {.value = [=](const FieldState& state) { return (*integral)(state); },
                .active = std::bind_front(&UncertainFieldIntegral::active, integral)};
      }
      Integral integral(kind, region, on.space->mesh());
      integral.integrate_field(on, field, cells_in(on.space->mesh(), region));
      return observe_integral<FieldState>(std::move(integral), &FieldState::unit_field,
                                          &ActiveState::unit_field);
    };
  } else if (of == Quantity::kCoefficient) {
    output.needs_coefficient = true;
    output.scale_errors = {.coefficient = squared ? 4.0 : 1.0};
    output.observe = [=](const SpaceContext& on, const FieldContext& field) {
      Integral integral(kind, region, on.space->mesh());
      if (field.parameters->transform) {
        return observe_transformed_integral(on, field, cells_in(on.space->mesh(), region), squared,
                                            integral.divisor());
      }
      integral.integrate_coefficient(on, field, cells_in(on.space->mesh(), region));
      return observe_integral<FieldState>(std::move(integral), &FieldState::coefficient,
                                          &ActiveState::coefficient);
    };
  }
  return output;
}

}  // namespace mlqmc::plugins
