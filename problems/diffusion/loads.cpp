#include "problems/diffusion/loads.hpp"

#include "problems/fem/assembly.hpp"

namespace mlqmc::inline problems {

Loads::Loads(const FunctionSpace& space, const EquationParameters& equation,
             std::span<const BoundaryPart> parts, const WellMedium& medium)
    : space_(&space) {
  const Mesh& mesh = space.mesh();
  const QuadraturePoints points(space);
  if (equation.source.constant() != 0) source_ = rates_.add({equation.source, mesh, points.size(), points});
  const auto rule = space.facet_element().product_rule();
  for (const BoundaryPart& part : parts) {
    if (part.condition.kind != BoundaryCondition::Kind::kNeumann) continue;
    const auto point_at = [&](std::size_t k) {
      return CellPoint{kNoIndex,
                       facet_simplex(mesh, part.facets[k / rule.size()]).at(rule[k % rule.size()].at)};
    };
    inflows_.push_back(
        {part.facets, rates_.add({part.condition.value, mesh, part.facets.size() * rule.size(), point_at})});
  }
  const WellSite site{&space, parts, medium, equation.wells.size()};
  for (const WellParameters& well : equation.wells) rates_.add(Well(site, well));
  matrix_ = assemble_matrix();
}

void Loads::for_each_in_cells(const std::function<void(Index, const PointLoad&)>& visit) const {
  const QuadraturePoints points(*space_);
  for (Index k = 0; source_ && k < points.size(); ++k)
    visit(points.cell(k), {points.point(k).at, points.point(k).values, source_->at(k, points.weight(k))});
  for (const auto& [well, first] : rates_.wells()) {
    for (std::size_t k = 0; k < well.points().size(); ++k) {
      const WellPoint& point = well.points()[k];
      visit(point.cell, {point.at, space_->element().values(point.at), {first + well.inflow_position(k), 1}});
    }
  }
}

void Loads::for_each_on_facets(const std::function<void(const Facet&, const PointLoad&)>& visit) const {
  for (const auto& [facets, term] : inflows_) {
    std::size_t k = 0;
    for (const Facet& facet : facets) {
      const double measure = facet_simplex(space_->mesh(), facet).measure();
      for (const TabulatedPoint& point : space_->facet_element().product_rule())
        visit(facet, {point.at, point.values, term.at(k++, measure * point.weight)});
    }
  }
}

CsrMatrix Loads::assemble_matrix() const {
  RateSums sums(space_->size());
  for_each_in_cells([&](Index cell, const PointLoad& load) {
    const auto dofs = space_->dofs(cell);
    for (std::size_t j = 0; j < dofs.size(); ++j) sums.add(dofs[j], load.rate, load.values[j]);
  });
  for (const auto& [well, first] : rates_.wells()) {
    for (const NearCell& near : well.near_cells()) {
      const auto vertices = space_->mesh().cell(near.cell);
      for (std::size_t a = 0; a < vertices.size(); ++a) {
        if (near.loads[a] != 0)
          sums.add(vertices[a], {first + well.strength_position(near), 1}, near.loads[a]);
      }
    }
  }
  for_each_on_facets([&](const Facet& facet, const PointLoad& load) {
    const auto nodes = space_->facet_element().nodes();
    for (std::size_t j = 0; j < nodes.size(); ++j)
      sums.add(space_->dof_at(facet, nodes[j]), load.rate, load.values[j]);
  });
  return sums.matrix();
}

}  // namespace mlqmc::inline problems
