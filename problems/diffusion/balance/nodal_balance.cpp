#include "problems/diffusion/balance/nodal_balance.hpp"

#include <fmt/core.h>

#include "problems/fem/assembly.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {
namespace {

// In mean cell sizes, so that they shrink with the level: δ, the least thickness in the derivative, and the
// least depth of a first guess.
constexpr double kDryDepth = 1e-5;
constexpr double kLeastThickness = 1e-12;
constexpr double kLeastFloodDepth = 1e-2;
/// On level ground, the flows of this share of δ count as round-off.
constexpr double kNegligibleDepth = 1e-3;
/// The height of an aquifer without a top.
constexpr double kNoTop = 1e30;
/// A bed that has lost touch keeps this share of its leakance in the derivative, which is then regular.
constexpr double kDetachedLeakance = 1e-9;
/// Flows that have decayed this far are about to underflow.
constexpr double kVanishedFlow = 1e-150;
/// A sink is short if it lacks this share of its rate, or of the throughput.
constexpr double kNotableShortfall = 1e-6;

}  // namespace

NodalBalance::NodalBalance(const FunctionSpace& space, const EquationParameters& equation,
                           const FlowOperator& flow)
    : space_(&space), flow_(&flow) {
  find_edges();
  for (const FixedNodes::Leak& leak : flow.fixed().leaks()) leak_nodes_.push_back(flow.positions()[leak.dof]);
  varying_rows_ = leak_nodes_;
  if (const auto& time = equation.time) {
    storage_ = lumped(time->storage);
    if (equation.water_table) yield_ = lumped(time->specific_yield);
    if (time->initial) initial_ = at_nodes(*time->initial);
  }
  if (const auto& table = equation.water_table) {
    bottom_ = at_nodes(table->bottom);
    if (table->top) top_ = at_nodes(*table->top);
    for (std::size_t k = 0; k < equation.wells.size(); ++k) {
      wells_.emplace_back(space, flow, flow.rates().wells()[k],
                          space.mesh().dimension == 1 || equation.wells[k].radius > 0);
      std::ranges::copy(wells_.back().rows(), std::back_inserter(varying_rows_));
    }
    edges_by_node_ = bucket_rows<Index>(equation.time ? 0 : space.size(), [&](const auto& emit) {
      for (Index edge = 0; !equation.time && edge < edges_.size(); ++edge)
        emit(std::ranges::min(edges_[edge]), edge);
    });
  }
  std::ranges::sort(varying_rows_);
  varying_rows_.erase(std::ranges::unique(varying_rows_).begin(), varying_rows_.end());

  for (Index node = 0; top_ && node < space.size(); ++node) {
    const auto typical = [&](const NodalFunction& own) {
      return own.function.typical()[own.to_nodes[node][0].column];
    };
    if (typical(*top_) <= typical(*bottom_)) throw std::invalid_argument(inverted_aquifer(node));
  }
}

void NodalBalance::find_edges() {
  const auto add_edge = [&](Index i, Index j, std::span<const Entry> stiffness) {
    edges_.push_back({i, j});
    for (const auto [point, weight] : stiffness) conductance_map_.items.push_back({point, -weight});
    conductance_map_.close_row();
  };
  const AdjacencyList<Index>& pattern = flow_->pattern();
  for (Index i = 0; i < pattern.size(); ++i) {
    for (Index slot = pattern.offsets[i]; slot + 1 < pattern.offsets[i + 1]; ++slot)
      add_edge(i, pattern.items[slot], flow_->matrix_map()[slot]);
  }
  inner_edges_ = edges_.size();
  const FixedCouplings& couplings = flow_->couplings();
  for (Index node = unknowns(); node < space_->size(); ++node) {
    const auto& [offsets, others] = couplings.neighbours;
    for (Index slot = offsets[node - unknowns()]; slot < offsets[node - unknowns() + 1]; ++slot) {
      if (others[slot] < node) add_edge(others[slot], node, couplings.map[slot]);
    }
  }
}

NodalBalance::NodalFunction NodalBalance::at_nodes(const SpatialFunction& function) const {
  const std::vector<Index> dofs = positions_in(flow_->positions(), space_->size());
  NodalFunction result{
      {function, space_->mesh(), dofs.size(), [&](Index node) { return space_->node(dofs[node]); }}};
  for (Index node = 0; node < dofs.size(); ++node) {
    result.to_nodes.items.push_back({result.function.position(node), 1});
    result.to_nodes.close_row();
  }
  return result;
}

NodalBalance::NodalFunction NodalBalance::lumped(const SpatialFunction& function) const {
  const Mesh& mesh = space_->mesh();
  const std::vector<Index> dofs = positions_in(flow_->positions(), space_->size());
  NodalFunction result{{function, mesh, mesh.cell_count(), QuadraturePoints(*space_)}};
  result.to_nodes = sum_rows(dofs.size(), [&](std::size_t node, RowSum& sum) {
    for (const Index cell : space_->cells(dofs[node]))
      sum.add(result.function.position(cell), mesh.cell_measure(cell) / static_cast<double>(mesh.corners()));
  });
  return result;
}

void NodalBalance::NodalFunction::evaluate(const ParameterBatch& parameters, std::vector<Pack>& scratch,
                                           std::span<Pack> out) const {
  if (scratch.size() < function.size()) scratch.resize(function.size());
  function.evaluate(parameters, scratch);
  multiply(to_nodes, scratch, out);
}

std::string NodalBalance::inverted_aquifer(Index node) const {
  const Index dof = std::ranges::find(flow_->positions(), node) - flow_->positions().begin();
  return fmt::format(
      "problem.diffusion.water_table.top: it is not above the bottom at {}; both are elevations, like the "
      "heads. Raise it, or keep their parameters apart with \"min\" and \"max\"",
      space_->mesh().format_point(space_->node(dof).point));
}

Index NodalBalance::edge_between(Index i, Index j) const {
  for (const Index edge : edges_by_node_[std::min(i, j)]) {
    if (std::ranges::max(edges_[edge]) == std::max(i, j)) return edge;
  }
  return kNoIndex;
}

NodalBalance::Worker::Worker(const NodalBalance& balance)
    : balance_(&balance),
      rates_(balance.flow_->rates().size()),
      leak_inflows_(balance.leak_nodes_.size()),
      wells_(balance.wells_.size()),
      fluxes_(balance.flow_->fixed().size()) {
  const auto resize = [](std::size_t size, std::initializer_list<std::vector<Pack>*> vectors) {
    for (std::vector<Pack>* vector : vectors) *vector = large_vector<Pack>(size);
  };
  const std::size_t nodes = balance.space_->size();
  resize(nodes, {&v_.x, &v_.inflows, &v_.leakances, &v_.residual, &v_.column_sums, &loads_});
  resize(balance.edges_.size(), {&v_.conductances});
  resize(nodes + leak_inflows_.size(), {&solution_});
  if (balance.storage_) resize(nodes, {&v_.storages, &v_.base_volumes, &v_.volumes});
  if (!balance.has_water_table()) return;

  resize(nodes, {&v_.conductance_sums, &v_.rims, &v_.bottoms, &v_.edge_diagonal});
  resize(balance.edges_.size(), {&v_.forward, &v_.backward});
  v_.heights.assign(nodes, Pack::filled(kNoTop));
  v_.dry_depth = kDryDepth * mean_cell_size(balance.space_->mesh());
  v_.least_thickness = kLeastThickness / kDryDepth * v_.dry_depth;
  zone_ = {v_.x, v_.heights};
  if (balance.yield_) {
    resize(nodes, {&v_.yields});
    return;
  }
  resize(balance.edges_.size(), {&v_.edge_thicknesses});
  zone_.edge_thickness = [this](Index i, Index j) {
    const Index edge = balance_->edge_between(i, j);
    return edge == kNoIndex ? Pack{} : v_.edge_thicknesses[edge];
  };
}

void NodalBalance::Worker::set_medium(std::span<const Pack> coefficient, const ParameterBatch& parameters) {
  coefficient_ = coefficient;
  mlqmc::multiply(balance_->conductance_map_, coefficient, v_.conductances);
  if (balance_->storage_) balance_->storage_->evaluate(parameters, scratch_, v_.storages);
  if (balance_->yield_) balance_->yield_->evaluate(parameters, scratch_, v_.yields);
  std::ranges::fill(v_.base_volumes, Pack{});
  v_.inverse_step = 0;
  v_.damping = {};
  dry_flows_ = Pack::filled(kVanishedFlow);
  if (!v_.has_water_table()) return;

  set_geometry(parameters);
  std::ranges::fill(v_.conductance_sums, Pack{});
  std::ranges::fill(v_.rims, Pack::filled(kNoTop));
  for (std::size_t edge = 0; edge < balance_->edges_.size(); ++edge) {
    const auto [i, j] = balance_->edges_[edge];
    for (const auto& [node, other] : {std::pair{i, j}, {j, i}}) {
      v_.conductance_sums[node] += v_.conductances[edge];
      v_.rims[node] = smaller(v_.rims[node], larger(v_.bottoms[other] - v_.bottoms[node], {}));
    }
  }
  v_.curvatures = v_.conductance_sums;
  dry_flows_ += std::pow(kNegligibleDepth * v_.dry_depth, 2) * one_norm(v_.conductance_sums);
}

void NodalBalance::Worker::set_geometry(const ParameterBatch& parameters) {
  balance_->bottom_->evaluate(parameters, scratch_, v_.bottoms);
  if (balance_->top_) balance_->top_->evaluate(parameters, scratch_, v_.heights);
  Pack least = Pack::filled(kNoTop);
  for (std::size_t node = 0; node < v_.bottoms.size(); ++node) {
    if (balance_->top_) least = smaller(least, v_.heights[node] -= v_.bottoms[node]);
    v_.bottoms[node] -= Pack::filled(balance_->flow_->offset());
  }
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    if (least[lane] > 0) continue;
    const auto lowest = std::ranges::min_element(v_.heights, {}, [&](const Pack& own) { return own[lane]; });
    parameters.errors->fail(lane, balance_->inverted_aquifer(lowest - v_.heights.begin()));
  }
}

void NodalBalance::Worker::set_loads(const ParameterBatch& parameters, bool with_wells) {
  const FlowOperator& flow = *balance_->flow_;
  flow.fixed().evaluate(parameters, fixed_);
  const Pack shift = fixed_.offset - Pack::filled(flow.offset());
  for (Pack& head : fixed_.heads) head += shift;
  const std::size_t first_leak = flow.fixed().dirichlet_nodes().size();
  for (std::size_t leak = 0; leak < fixed_.bottoms.size(); ++leak) {
    fixed_.bottoms[leak] -= Pack::filled(flow.offset());
    fixed_.heads[first_leak + leak] = larger(fixed_.heads[first_leak + leak], fixed_.bottoms[leak]);
  }
  for (std::size_t place = 0, node = flow.unknowns(); place < first_leak; ++place, ++node)
    v_.x[node] =
        v_.has_water_table() ? larger(fixed_.heads[place] - v_.bottoms[node], {}) : fixed_.heads[place];

  flow.rates().evaluate(parameters, coefficient_, rates_);
  for (const auto& [well, first] : with_wells ? decltype(flow.rates().wells())() : flow.rates().wells())
    well.scale({}, std::span(rates_).subspan(first));
  mlqmc::multiply(flow.load_map(), rates_, std::span(loads_).first(flow.unknowns()));
  v_.inflows = loads_;
  for (std::size_t k = 0; k < wells_.size(); ++k)
    balance_->wells_[k].set_rates(coefficient_, rates_, wells_[k]);
}

void NodalBalance::Worker::set_initial_heads(const ParameterBatch& parameters) {
  balance_->initial_->evaluate(parameters, scratch_, v_.x);
  for (std::size_t node = 0; node < v_.x.size(); ++node) {
    v_.x[node] -= Pack::filled(balance_->flow_->offset());
    if (v_.has_water_table()) v_.x[node] = larger(v_.x[node] - v_.bottoms[node], {});
  }
}

void NodalBalance::Worker::flood() {
  const std::size_t unknowns = balance_->unknowns();
  Pack highest = Pack::filled(-kInfinity);
  for (const Pack& head : fixed_.heads) highest = larger(highest, head);
  std::fill_n(v_.x.begin(), unknowns, highest);
  if (!v_.has_water_table()) return;

  // Ground above that level starts with half the greatest depth at a fixed head.
  Pack depth = Pack::filled(kLeastFloodDepth / kDryDepth * v_.dry_depth);
  const std::size_t first_leak = v_.x.size() - unknowns;
  for (std::size_t place = 0; place < fixed_.heads.size(); ++place) {
    const Index node = place < first_leak ? unknowns + place : balance_->leak_nodes_[place - first_leak];
    depth = larger(depth, 0.5 * (fixed_.heads[place] - v_.bottoms[node]));
  }
  for (std::size_t node = 0; node < unknowns; ++node) v_.x[node] = larger(highest - v_.bottoms[node], depth);
}

Pack NodalBalance::Worker::head(Index node) const {
  return v_.has_water_table() ? v_.bottoms[node] + v_.x[node] : v_.x[node];
}

void NodalBalance::Worker::set_inflows() {
  for (const Index row : balance_->varying_rows_) {
    v_.inflows[row] = loads_[row];
    v_.leakances[row] = {};
  }
  for (std::size_t k = 0; k < wells_.size(); ++k) {
    const DryingWell& well = balance_->wells_[k];
    well.set_share(zone_, wells_[k]);
    const Pack cut = Pack::filled(1) - wells_[k].share;
    if (cut == Pack{}) continue;
    for (std::size_t j = 0; j < well.rows().size(); ++j)
      v_.inflows[well.rows()[j]] -= cut * wells_[k].loads[j];
  }
  const auto stages = std::span(fixed_.heads).last(leak_inflows_.size());
  for (std::size_t leak = 0; leak < stages.size(); ++leak) {
    const Index node = balance_->leak_nodes_[leak];
    const Pack& conductance = fixed_.conductances[leak];
    const Pack own = head(node);
    const Pack& bed = fixed_.bottoms[leak];
    leak_inflows_[leak] = conductance * (stages[leak] - larger(own, bed));
    v_.inflows[node] += leak_inflows_[leak];
    v_.leakances[node] +=
        conductance * by_lane([](double p, double b) { return p >= b ? 1 : kDetachedLeakance; }, own, bed);
  }
}

void NodalBalance::Worker::add_well_derivatives() {
  for (const DryingWell& well : balance_->wells_) {
    for (const auto [node, weight] : well.axis()) v_.curvatures[node] = v_.conductance_sums[node];
  }
  for (std::size_t k = 0; k < wells_.size(); ++k) {
    for (const auto [node, weight] : balance_->wells_[k].axis()) {
      v_.curvatures[node] += weight * wells_[k].conductance;
      v_.column_sums[node] += weight * wells_[k].conductance * zone_.thickness(node);
    }
  }
}

Imbalance NodalBalance::Worker::evaluate() {
  set_inflows();
  const NodeSums nodes = set_node_terms(v_);
  const std::span<const FlowEdge> edges = balance_->edges_;
  const Pack inner = add_edge_terms(edges, 0, balance_->inner_edges_, v_);
  Pack outer = nodes.magnitudes + add_edge_terms(edges, balance_->inner_edges_, edges.size(), v_);
  for (std::size_t edge = balance_->inner_edges_; edge < edges.size(); ++edge)
    v_.column_sums[edges[edge][0]] += v_.has_water_table() ? v_.forward[edge] : v_.conductances[edge];
  add_well_derivatives();
  for (const Index node : balance_->leak_nodes_) outer += v_.leakances[node] * magnitude(head(node));

  const auto own = std::span(v_.residual).first(balance_->unknowns());
  unmet_ = nodes.unmet;
  throughput_ = 0.5 * (nodes.flows + one_norm(std::span(v_.residual).subspan(own.size())));
  return {.gross = one_norm(own),
          .net = magnitude(std::accumulate(own.begin(), own.end(), Pack{})),
          .throughput = throughput_,
          .gross_round_off = kTermRoundOff * (inner + outer) + dry_flows_,
          .net_round_off = kTermRoundOff * outer + dry_flows_};
}

void NodalBalance::Worker::multiply(std::span<const Pack> x, std::span<Pack> product) const {
  multiply_derivatives(balance_->inner_edges(), derivatives(), x, product);
  add_well_products([&](Index node) { return x[node]; },
                    [&](Index row, const Pack& term) { product[row] += term; });
}

void NodalBalance::Worker::add_well_products(const std::function<Pack(Index)>& x,
                                             const std::function<void(Index, const Pack&)>& add) const {
  for (std::size_t k = 0; k < wells_.size(); ++k) {
    const DryingWell& well = balance_->wells_[k];
    const DryingWell::State& state = wells_[k];
    if (state.share == Pack::filled(1)) continue;
    Pack share_change{};
    for (std::size_t j = 0; j < well.axis().size(); ++j) {
      const Index node = well.axis()[j].column;
      if (node >= balance_->unknowns()) continue;
      share_change += state.share_derivatives[j] * x(node);
      add(node, -1.0 * state.rate * state.share_derivatives[j] * x(node));
    }
    for (std::size_t j = 0; j < well.rows().size(); ++j) {
      const Index row = well.rows()[j];
      const Pack met = by_lane([](double lack, double inflow) { return lack > 0 ? 1 + lack / inflow : 1; },
                               unmet(row), v_.inflows[row]);
      add(row, -1.0 * met * state.loads[j] * share_change);
    }
  }
}

Pack NodalBalance::Worker::unmet(Index node) const {
  if (!v_.has_water_table()) return {};
  const auto lack = [&](double inflow, double x) {
    return std::max(-inflow, 0.0) * (1 - std::min(x / v_.dry_depth, 1.0));
  };
  return by_lane(lack, v_.inflows[node], v_.x[node]);
}

Pack NodalBalance::Worker::delivered_share(std::size_t well) const {
  const DryingWell::State& state = wells_[well];
  Pack share = state.share;
  for (const auto [node, weight] : balance_->wells_[well].axis()) {
    share -= by_lane(
        [](double lack, double rate, double most) { return rate > 0 ? std::min(lack / rate, most) : 0; },
        unmet(node), state.rate, weight * state.share);
  }
  return share;
}

void NodalBalance::Worker::add_shortfalls(std::span<LaneMask> shortfalls) const {
  for (std::size_t k = 0; k < wells_.size(); ++k)
    shortfalls[k] |=
        lanes_where([](double share) { return share < 1 - kNotableShortfall; }, delivered_share(k));
  Pack others = unmet_;
  for (const Index row : balance_->varying_rows_) others -= unmet(row);
  shortfalls.back() |= lanes_where(std::greater(), others, kNotableShortfall * throughput_ + dry_flows_);
}

/// What a dry node lacks is shared among its sinks by their size.
void NodalBalance::Worker::set_leak_fluxes() {
  const auto fluxes = std::span(fluxes_).last(leak_inflows_.size());
  for (std::size_t leak = 0; leak < fluxes.size(); ++leak) fluxes[leak] = -1.0 * leak_inflows_[leak];
  if (!v_.has_water_table()) return;
  const std::span<const Index> nodes = balance_->leak_nodes_;
  std::vector<Pack>& sinks = scratch_;
  if (sinks.size() < v_.x.size() && !nodes.empty()) sinks.resize(v_.x.size());
  for (const Index node : nodes) sinks[node] = larger(-1.0 * loads_[node], {});
  for (std::size_t leak = 0; leak < nodes.size(); ++leak) sinks[nodes[leak]] += larger(fluxes[leak], {});
  for (std::size_t leak = 0; leak < nodes.size(); ++leak) {
    fluxes[leak] = by_lane(
        [](double flux, double lack, double all) { return flux > 0 ? flux - flux * lack / all : flux; },
        fluxes[leak], unmet(nodes[leak]), sinks[nodes[leak]]);
  }
}

FlowState NodalBalance::Worker::state() {
  for (Index node = 0; node < v_.x.size(); ++node) solution_[node] = head(node);
  std::ranges::copy(std::span(fixed_.heads).last(leak_inflows_.size()), solution_.begin() + std::ssize(v_.x));
  std::ranges::copy(std::span(v_.residual).subspan(balance_->unknowns()), fluxes_.begin());
  set_leak_fluxes();
  delivered_rates_ = rates_;
  for (std::size_t k = 0; k < wells_.size(); ++k) {
    const auto& [well, first] = balance_->wells_[k].placed();
    well.scale(delivered_share(k), std::span(delivered_rates_).subspan(first));
  }
  return {solution_, fluxes_, delivered_rates_, v_.has_water_table() ? &zone_ : nullptr};
}

}  // namespace mlqmc::inline problems
