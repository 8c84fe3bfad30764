#include "problems/diffusion/forcing.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <stdexcept>

#include "problems/fem/assembly.hpp"

namespace mlqmc {
namespace {

Simplex facet_simplex(const Mesh& mesh, const Facet& facet) {
  return mesh.simplex(std::span(facet).first(mesh.dimension));
}

}  // namespace

template <class Visit>
void Forcing::for_each_node(std::span<const Facet> facets, const Visit& visit) const {
  for (const Facet& facet : facets) {
    const double measure = facet_simplex(space_->mesh(), facet).measure();
    for (const Element::Node& node : facet_element_->nodes()) visit(space_->dof_at(facet, node), measure);
  }
}

Forcing::Forcing(const FunctionSpace& space, const EquationParameters& parameters)
    : space_(&space),
      facet_element_(&Element::lagrange(space.mesh().dimension - 1, space.degree())),
      parts_(place_conditions(space.mesh(), parameters.conditions)),
      load_(load_vector(space, parameters.source.at(space.mesh(), QuadraturePoints(space).size(),
                                                    QuadraturePoints(space)))),
      weights_(space.size()),
      values_(space.size()) {
  for (const BoundaryPart& part : parts_) {
    if (part.condition.kind == BoundaryCondition::Kind::kDirichlet) {
      fix(part);
    } else {
      for (const auto [dof, term] : inflow_terms(part.facets, part.condition.value)) load_[dof] += term;
    }
  }
  for (Index dof = 0; dof < space.size(); ++dof) {
    if (is_dirichlet(dof)) dirichlet_nodes_.push_back(dof);
  }
  require_anchored();
  subtract_offset();
}

std::vector<Entry> Forcing::inflow_terms(std::span<const Facet> facets, const SpatialFunction& g) const {
  const Mesh& mesh = space_->mesh();
  const auto rule = facet_element_->product_rule();
  const std::vector<double> values = g.at(mesh, facets.size() * rule.size(), [&](std::size_t k) {
    return CellPoint{kNoIndex, facet_simplex(mesh, facets[k / rule.size()]).at(rule[k % rule.size()].at)};
  });
  std::vector<Entry> terms;
  for_each_node(facets, [&](Index dof, double measure) {
    const std::size_t facet = terms.size() / facet_element_->size();
    const std::size_t node = terms.size() % facet_element_->size();
    double sum = 0;
    for (std::size_t k = 0; k < rule.size(); ++k)
      sum += rule[k].weight * rule[k].values[node] * values[facet * rule.size() + k];
    terms.push_back({dof, measure * sum});
  });
  return terms;
}

void Forcing::fix(const BoundaryPart& part) {
  std::vector<Entry> nodes;
  for_each_node(part.facets, [&](Index dof, double measure) { nodes.push_back({dof, measure}); });
  const std::vector<double> data = part.condition.value.at(
      space_->mesh(), nodes.size(), [&](Index k) { return space_->node(nodes[k].column); });
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    const auto [dof, measure] = nodes[k];
    weights_[dof] += measure;
    values_[dof] += (data[k] - values_[dof]) * (measure / weights_[dof]);
  }
}

void Forcing::require_anchored() const {
  const Mesh& mesh = space_->mesh();
  const std::vector<Index> parts = connected_components(mesh);
  std::vector<bool> anchored(parts.size());
  for (Index vertex = 0; vertex < parts.size(); ++vertex) {
    if (is_dirichlet(vertex)) anchored[parts[vertex]] = true;
  }
  for (const Index part : parts) {
    if (anchored[part]) continue;
    throw std::invalid_argument(
        fmt::format("problem.diffusion.boundary: the connected part of the domain at {} has no fixed value, "
                    "so its solution is not unique; give one of its boundaries a \"value\"",
                    mesh.format_point(mesh.vertices[part])));
  }
}

void Forcing::subtract_offset() {
  double low = kInfinity;
  double high = -kInfinity;
  for (Index dof = 0; dof < values_.size(); ++dof) {
    if (is_dirichlet(dof))
      std::tie(low, high) = std::pair{std::min(low, values_[dof]), std::max(high, values_[dof])};
  }
  offset_ = low / 2 + high / 2;
  for (Index dof = 0; dof < values_.size(); ++dof) values_[dof] -= is_dirichlet(dof) ? offset_ : 0;
}

Outflow Forcing::outflow(const std::string& boundary) const {
  return outflow_through(named_facets(space_->mesh(), parts_, boundary));
}

std::vector<Outflow> Forcing::dirichlet_outflows() const {
  std::vector<Outflow> outflows;
  for (const Group& group : space_->mesh().boundaries)
    outflows.push_back(outflow_through(facets_of(space_->mesh(), group)));
  if (!parts_.empty() && parts_.back().condition.boundary == kRemainder)
    outflows.push_back(outflow_through(parts_.back().facets));
  std::erase_if(outflows, [](const Outflow& outflow) { return outflow.shares.empty(); });
  return outflows;
}

Outflow Forcing::outflow_through(std::span<const Facet> asked) const {
  Outflow result;
  std::map<Index, double> shares;
  for (const BoundaryPart& part : parts_) {
    std::vector<Facet> facets;
    std::ranges::set_intersection(asked, part.facets, std::back_inserter(facets));
    if (part.condition.kind == BoundaryCondition::Kind::kDirichlet) {
      for_each_node(facets, [&](Index dof, double measure) { shares[dof] += measure / weights_[dof]; });
    } else {
      for (const Entry& term : inflow_terms(facets, part.condition.value)) result.constant -= term.value;
    }
  }
  for (const auto& [dof, share] : shares) {
    result.constant += share * load_[dof];
    const auto place = std::ranges::lower_bound(dirichlet_nodes_, dof) - dirichlet_nodes_.begin();
    result.shares.push_back({static_cast<Index>(place), share});
  }
  return result;
}

}  // namespace mlqmc
