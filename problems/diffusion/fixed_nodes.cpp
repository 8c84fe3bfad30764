#include "problems/diffusion/fixed_nodes.hpp"

#include <map>

namespace mlqmc::inline problems {
namespace {

/// A leak takes its data this share of the way towards its facet's centroid, so that each side of a jump in
/// an expression keeps its own value.
constexpr double kTowardsFacet = 1e-6;
/// The corners of a quadratic triangle have the weight 0, up to round-off.
constexpr double kNegligibleNodeWeight = 1e-12;

void subtract_offset(FixedNodes::Data& data) {
  data.offset = {};
  if (data.heads.empty()) return;
  Pack low = Pack::filled(kInfinity);
  Pack high = Pack::filled(-kInfinity);
  for (const Pack& head : data.heads) std::tie(low, high) = std::pair{smaller(low, head), larger(high, head)};
  data.offset = 0.5 * low + 0.5 * high;
  for (Pack& head : data.heads) head -= data.offset;
}

}  // namespace

FixedNodes::FixedNodes(const FunctionSpace& space, std::span<const BoundaryPart> parts) {
  number_dirichlet_nodes(space, parts);
  for (const BoundaryPart& part : parts) {
    if (part.condition.kind == BoundaryCondition::Kind::kNeumann) continue;
    if (part.condition.kind == BoundaryCondition::Kind::kRobin) {
      add_leaky(space, part);
    } else {
      add_dirichlet(space, part);
    }
    is_uncertain_ = is_uncertain_ || part.condition.value.is_uncertain() ||
                    part.condition.leakance.is_uncertain() ||
                    (part.condition.bottom && part.condition.bottom->is_uncertain());
  }
  evaluate({}, typical_);
}

void FixedNodes::number_dirichlet_nodes(const FunctionSpace& space, std::span<const BoundaryPart> parts) {
  places_.assign(space.size(), kNoIndex);
  for (const BoundaryPart& part : parts) {
    if (part.condition.kind != BoundaryCondition::Kind::kDirichlet) continue;
    for (const Facet& facet : part.facets) {
      for (const Element::Node& node : space.facet_element().nodes()) places_[space.dof_at(facet, node)] = 0;
    }
  }
  for (Index dof = 0; dof < space.size(); ++dof) {
    if (places_[dof] == kNoIndex) continue;
    places_[dof] = dirichlet_nodes_.size();
    dirichlet_nodes_.push_back(dof);
  }
  measures_.resize(dirichlet_nodes_.size());
}

void FixedNodes::add_dirichlet(const FunctionSpace& space, const BoundaryPart& part) {
  std::map<Index, double> own;
  for (const Facet& facet : part.facets) {
    const double measure = facet_simplex(space.mesh(), facet).measure();
    for (const Element::Node& node : space.facet_element().nodes())
      own[places_[space.dof_at(facet, node)]] += measure;
  }
  std::vector<Update> updates;
  for (const auto& [place, measure] : own)
    updates.push_back({place, measure / (measures_[place] += measure)});
  const auto point_at = [&](Index k) { return space.node(dirichlet_nodes_[updates[k].place]); };
  parts_.push_back({{part.condition.value, space.mesh(), updates.size(), point_at}, updates});
}

void FixedNodes::add_leaky(const FunctionSpace& space, const BoundaryPart& part) {
  const Element& element = space.facet_element();
  std::vector<Update> updates;
  std::vector<Point> points;
  for (const Facet& facet : part.facets) {
    const Simplex simplex = facet_simplex(space.mesh(), facet);
    for (std::size_t j = 0; j < element.size(); ++j) {
      if (element.integral(j) < kNegligibleNodeWeight) continue;
      updates.push_back({static_cast<Index>(size()), 1});
      leaks_.push_back({space.dof_at(facet, element.nodes()[j]), facet, element.node_position(j),
                        simplex.measure() * element.integral(j)});
      const Point node = simplex.at(leaks_.back().at);
      points.push_back(node + kTowardsFacet * (simplex.centroid() - node));
    }
  }
  const auto point_at = [&](Index k) { return CellPoint{kNoIndex, points[k]}; };
  parts_.push_back({{part.condition.value, space.mesh(), points.size(), point_at},
                    std::move(updates),
                    BatchFunction(part.condition.leakance, space.mesh(), points.size(), point_at)});
  if (const auto& bottom = part.condition.bottom)
    parts_.back().bottom.emplace(*bottom, space.mesh(), points.size(), point_at);
}

void FixedNodes::evaluate(const ParameterBatch& parameters, Data& data) const {
  data.heads.assign(size(), Pack{});
  data.conductances.resize(leaks_.size());
  data.bottoms.assign(leaks_.size(), Pack::filled(-kInfinity));
  for (const auto& [value, updates, leakance, bottom] : parts_) {
    data.scratch.resize(std::max(
        {data.scratch.size(), value.size(), leakance ? leakance->size() : 0, bottom ? bottom->size() : 0}));
    value.evaluate(parameters, data.scratch);
    for (std::size_t k = 0; k < updates.size(); ++k) {
      Pack& head = data.heads[updates[k].place];
      head += updates[k].fraction * (data.scratch[value.position(k)] - head);
    }
    if (!leakance) continue;
    leakance->evaluate(parameters, data.scratch);
    for (std::size_t k = 0; k < updates.size(); ++k) {
      const std::size_t leak = updates[k].place - dirichlet_nodes_.size();
      data.conductances[leak] = leaks_[leak].measure * data.scratch[leakance->position(k)];
    }
    if (!bottom) continue;
    bottom->evaluate(parameters, data.scratch);
    for (std::size_t k = 0; k < updates.size(); ++k)
      data.bottoms[updates[k].place - dirichlet_nodes_.size()] = data.scratch[bottom->position(k)];
  }
  subtract_offset(data);
}

}  // namespace mlqmc::inline problems
