#include "problems/diffusion/forcing.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <stdexcept>

namespace mlqmc::inline problems {

Forcing::Forcing(const FunctionSpace& space, const EquationParameters& parameters, const WellMedium& medium)
    : space_(&space),
      parts_(place_conditions(space.mesh(), parameters.conditions)),
      loads_(space, parameters, parts_, medium),
      fixed_(space, parts_) {
  // Storage makes the solution unique, unless it starts from a steady state.
  if (!parameters.time || !parameters.time->initial) require_anchored();
}

void Forcing::require_anchored() const {
  const Mesh& mesh = space_->mesh();
  const std::vector<Index> parts = connected_components(mesh);
  std::vector<bool> anchored(parts.size());
  for (Index vertex = 0; vertex < parts.size(); ++vertex) {
    if (is_dirichlet(vertex)) anchored[parts[vertex]] = true;
  }
  for (std::size_t k = 0; k < fixed_.leaks().size(); ++k) {
    if (fixed_.typical().conductances[k][0] > 0) anchored[parts[fixed_.leaks()[k].facet[0]]] = true;
  }
  for (const Index part : parts) {
    if (anchored[part]) continue;
    throw std::invalid_argument(
        fmt::format("problem.diffusion.boundary: the connected part of the domain at {} has no fixed value, "
                    "so its solution is not unique; give one of its boundaries a \"value\", alone or with a "
                    "\"leakance\" above 0",
                    mesh.format_point(mesh.vertices[part])));
  }
}

Outflow Forcing::outflow(const std::string& boundary) const {
  return outflow_through(named_facets(space_->mesh(), parts_, boundary));
}

std::vector<Outflow> Forcing::fixed_outflows() const {
  std::vector<Outflow> outflows;
  for (const Group& group : space_->mesh().boundaries)
    outflows.push_back(outflow_through(facets_of(space_->mesh(), group)));
  if (!parts_.empty() && parts_.back().condition.boundary == kRemainder)
    outflows.push_back(outflow_through(parts_.back().facets));
  std::erase_if(outflows, [](const Outflow& outflow) { return outflow.shares.empty(); });
  return outflows;
}

Outflow Forcing::outflow_through(std::span<const Facet> asked) const {
  std::map<Index, double> measures;
  for (const BoundaryPart& part : parts_) {
    if (part.condition.kind != BoundaryCondition::Kind::kDirichlet) continue;
    std::vector<Facet> facets;
    std::ranges::set_intersection(asked, part.facets, std::back_inserter(facets));
    for (const Facet& facet : facets) {
      const double measure = facet_simplex(space_->mesh(), facet).measure();
      for (const Element::Node& node : space_->facet_element().nodes())
        measures[space_->dof_at(facet, node)] += measure;
    }
  }
  Outflow result;
  RowSum loads;
  for (const auto& [dof, measure] : measures) {
    const double share = measure / fixed_.dirichlet_measure(fixed_.place(dof));
    result.shares.push_back({fixed_.place(dof), share});
    for (const Entry& load : loads_.matrix()[dof]) loads.add(load.column, share * load.value);
  }
  for (std::size_t k = 0; k < fixed_.leaks().size(); ++k) {
    if (std::ranges::binary_search(asked, fixed_.leaks()[k].facet))
      result.shares.push_back({static_cast<Index>(fixed_.dirichlet_nodes().size() + k), 1});
  }
  loads_.for_each_on_facets([&](const Facet& facet, const PointLoad& load) {
    if (std::ranges::binary_search(asked, facet)) loads.add(load.rate.column, -load.rate.value);
  });
  loads.flush(result.loads);
  return result;
}

}  // namespace mlqmc::inline problems
