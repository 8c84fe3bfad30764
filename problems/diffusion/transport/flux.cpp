#include "problems/diffusion/transport/flux.hpp"

#include "problems/fem/assembly.hpp"

namespace mlqmc::inline problems {
namespace {

/// Over the fourth root of the cells per side. The steps' error is then of first order, and part of the bias
/// that the levels measure.
constexpr double kStepShare = 0.4;

/// A dry cell has this thickness for each unit of its measure, so that its conductances are not 0.
constexpr double kDryThickness = 1e-30;

/// For rows too short for a kernel.
Pack short_row_product(std::span<const Entry> row, std::span<const Pack> x) {
  Pack sum{};
  for (const Entry& entry : row) sum += entry.value * x[entry.column];
  return sum;
}

}  // namespace

ConservativeFlux::ConservativeFlux(const FunctionSpace& space, const Forcing& forcing,
                                   const CellTensors& tensors, const FlowOperator& flow,
                                   std::span<const Index> point_positions)
    : space_(&space),
      facets_(space, forcing.parts()),
      values_per_cell_((1 + tensors.terms.size()) * space.element().data_rule().size()),
      step_share_(kStepShare / std::pow(mesh().cell_count(), 0.25 / mesh().dimension)),
      patches_(space.mesh().vertices.size()) {
  for (Index cell = 0; cell < mesh().cell_count(); ++cell) {
    measures_.push_back(mesh().cell_measure(cell));
    for (const Index dof : space.dofs(cell)) nodes_.push_back(flow.positions()[dof]);
    const std::size_t per_cell = space.element().data_rule().size();
    for (std::size_t k = 0; k < values_per_cell_; ++k)
      points_.push_back(k / per_cell * point_positions.size() +
                        point_positions[cell * per_cell + k % per_cell]);
  }
  set_cell_weights(tensors);
  set_loads(forcing);
  set_wells(forcing.loads().rates().wells());
}

// λ_a is a combination of the basis functions, so its terms are the same combination of the stiffness rows.
void ConservativeFlux::set_cell_weights(const CellTensors& tensors) {
  const Element& element = space_->element();
  const std::size_t nodes = element.size();
  const std::size_t corners = mesh().corners();
  std::vector<Barycentric> hats;
  for (std::size_t i = 0; i < nodes; ++i) hats.push_back(element.node_position(i));
  weights_.resize(points_.size() * corners * nodes);
  for_each_index(points_.size(), [&](std::size_t point) {
    const std::size_t per_cell = element.data_rule().size();
    const auto own = std::span(weights_).subspan(point * corners * nodes, corners * nodes);
    const std::size_t set = point % values_per_cell_ / per_cell;
    for (std::size_t i = 0; i < nodes; ++i) {
      const CellVector row = stiffness_term(*space_, point / values_per_cell_, i, point % per_cell,
                                            set == 0 ? tensors : tensors.terms[set - 1]);
      for (std::size_t a = 0; a < corners; ++a) {
        for (std::size_t j = 0; hats[i][a] != 0 && j < nodes; ++j) {
          own[a * nodes] += hats[i][a] * row[j] * hats[j][a];
          if (j > 0) own[a * nodes + j] += hats[i][a] * row[j];
        }
      }
    }
  });
}

void ConservativeFlux::set_loads(const Forcing& forcing) {
  const std::size_t corners = mesh().corners();
  RateSums in_cells(mesh().cell_vertices.size());
  forcing.loads().for_each_in_cells([&](Index cell, const PointLoad& load) {
    for (std::size_t a = 0; a < corners; ++a) in_cells.add(cell * corners + a, load.rate, load.at[a]);
  });
  cell_loads_ = in_cells.matrix();

  RateSums on_facets(facets_.exchange_count());
  forcing.loads().for_each_on_facets([&](const Facet& facet, const PointLoad& load) {
    for (std::size_t a = 0; a + 1 < corners; ++a)
      on_facets.add(facets_.exchange_position(facet, facet[a]), load.rate, -load.at[a]);
  });
  given_exchanges_ = on_facets.matrix();

  leaky_exchanges_ = bucket_rows<Entry>(facets_.exchange_count(), [&](const auto& emit) {
    Index place = forcing.fixed().dirichlet_nodes().size();
    for (const FixedNodes::Leak& leak : forcing.fixed().leaks()) {
      for (std::size_t a = 0; a + 1 < corners; ++a) {
        if (leak.at[a] != 0)
          emit(facets_.exchange_position(leak.facet, leak.facet[a]), Entry{place, leak.at[a]});
      }
      ++place;
    }
  });
}

void ConservativeFlux::set_wells(std::span<const LoadRates::PlacedWell> wells) {
  well_rates_ = bucket_rows<Index>(mesh().cell_count(), [&](const auto& emit) {
    for (const auto& [well, first] : wells) {
      for (std::size_t k = 0; k < well.points().size(); ++k)
        emit(well.points()[k].cell, first + well.inflow_position(k));
    }
  });
  for (const auto& [well, first] : wells) {
    if (well.near_field()) near_fields_.push_back(well.near_field());
  }
  if (near_fields_.empty()) return;
  well_terms_ = bucket_rows<WellTerm>(mesh().cell_count(), [&](const auto& emit) {
    for (const auto& [well, first] : wells) {
      for (const NearCell& near : well.near_cells())
        emit(near.cell,
             WellTerm{&near, &well.near_field()->field(near), first + well.strength_position(near)});
    }
  });
}

CellData ConservativeFlux::cell_data(Index cell) const {
  const std::size_t points = values_per_cell_;
  const std::size_t nodes = space_->element().size();
  const std::size_t weights = points * mesh().corners() * nodes;
  return {std::span(points_).subspan(cell * points, points), std::span(nodes_).subspan(cell * nodes, nodes),
          std::span(weights_).subspan(cell * weights, weights)};
}

const VertexPatch& ConservativeFlux::patch(Index vertex) const {
  LazyPatch& lazy = patches_[vertex];
  if (!lazy.is_made.load(std::memory_order_acquire)) {
    const std::scoped_lock lock(patch_mutex_);
    if (!lazy.patch) lazy.patch.emplace(*space_, facets_, vertex);
    lazy.is_made.store(true, std::memory_order_release);
  }
  return *lazy.patch;
}

ConservativeFlux::Worker::Worker(const ConservativeFlux& flux)
    : flux_(&flux),
      states_by_cell_(flux.mesh().cell_count()),
      positions_by_vertex_(flux.mesh().vertices.size(), kNoIndex) {}

void ConservativeFlux::Worker::set_solution(std::span<const Pack> coefficient, const FlowState& state) {
  coefficient_ = coefficient;
  flow_ = state;
  for (const Index cell : cells_) states_by_cell_[cell] = nullptr;
  for (const Index vertex : vertices_) positions_by_vertex_[vertex] = kNoIndex;
  cells_.clear();
  vertices_.clear();
  patch_outflows_used_ = 0;
}

ConservativeFlux::Worker::CellState& ConservativeFlux::Worker::add_state(Index cell) {
  CellState*& state = states_by_cell_[cell];
  if (cells_.size() == states_.size()) states_.push_back(std::make_unique<CellState>());
  state = states_[cells_.size()].get();
  cells_.push_back(cell);
  state->has_outflows = false;
  compute_cell_terms(flux_->cell_data(cell), flux_->mesh().corners(), coefficient_.data(),
                     flow_.solution.data(), state->terms);
  if (flow_.saturated != nullptr) apply_thicknesses(cell, state->terms);
  return *state;
}

Pack ConservativeFlux::Worker::saturated_thickness(Index cell) const {
  const std::span<const Index> nodes = flux_->cell_data(cell).nodes;
  Pack sum = Pack::filled(kDryThickness * flux_->cell_measure(cell));
  for (const Index node : nodes) sum += flow_.saturated->thickness(node);
  return 1 / static_cast<double>(nodes.size()) * sum;
}

void ConservativeFlux::Worker::apply_thicknesses(Index cell, CellTerms& terms) const {
  const auto [points, nodes, weights] = flux_->cell_data(cell);
  const Pack mean = saturated_thickness(cell);
  for (std::size_t a = 0; a < nodes.size(); ++a) {
    terms.residuals[a] = {};
    terms.conductances[a] = mean * terms.conductances[a];
  }
  for (std::size_t b = 1; b < nodes.size(); ++b) {
    for (std::size_t a = 0; a < b; ++a) {
      Pack coupling = weights[a * nodes.size() + b] * coefficient_[points[0]];
      for (std::size_t k = 1; k < points.size(); ++k)
        coupling += weights[(k * nodes.size() + a) * nodes.size() + b] * coefficient_[points[k]];
      const Pack term = coupling * flow_.saturated->edge_thickness(nodes[a], nodes[b]) *
                        (flow_.solution[nodes[b]] - flow_.solution[nodes[a]]);
      terms.residuals[a] += term;
      terms.residuals[b] -= term;
    }
  }
}

const CellTerms* ConservativeFlux::Worker::terms_of(const VertexPatch::Member& member, CellTerms& scratch) {
  const CellTerms& plain = state_of(member.cell).terms;
  const std::span<const WellTerm> wells = flux_->well_terms(member.cell);
  if (wells.empty()) return &plain;
  scratch = plain;
  for (const WellTerm& term : wells) {
    for (std::size_t j = 0; j < flux_->mesh().corners(); ++j) {
      const double shift = j == member.corner ? -term.near->loads[j] : term.near->shifts[member.corner][j];
      scratch.residuals[j] += shift * flow_.rates[term.strength];
    }
  }
  return &scratch;
}

Index ConservativeFlux::Worker::solve_patch(Index vertex, const VertexPatch& patch) {
  vertices_.push_back(vertex);
  const Index position = positions_by_vertex_[vertex] = patch_outflows_used_;
  patch_outflows_used_ += 2 * patch.links.size();
  if (patch_outflows_.size() <= patch_outflows_used_) patch_outflows_.resize(2 * patch_outflows_used_ + 1);

  member_terms_.clear();
  if (shifted_terms_.size() < patch.members.size()) shifted_terms_.resize(patch.members.size());
  for (std::size_t k = 0; k < patch.members.size(); ++k)
    member_terms_.push_back(terms_of(patch.members[k], shifted_terms_[k]));
  if (link_exchanges_.size() < patch.links.size()) link_exchanges_.resize(patch.links.size());
  for (std::size_t k = 0; !patch.is_ring && k < patch.links.size(); ++k) {
    const Index exchange = patch.links[k].exchange;
    if (exchange == kNoIndex) continue;
    link_exchanges_[k] = short_row_product(flux_->given_exchanges_[exchange], flow_.rates) +
                         short_row_product(flux_->leaky_exchanges_[exchange], flow_.boundary_fluxes);
  }
  equilibrate(
      patch,
      {member_terms_, &flux_->cell_loads_, flux_->mesh().corners(), flow_.rates.data(), link_exchanges_},
      scratch_, &patch_outflows_[position]);
  return position;
}

const ConservativeFlux::Worker::Outflows& ConservativeFlux::Worker::sum_patches(Index cell) {
  CellState& state = state_of(cell);
  const auto vertices = flux_->mesh().cell(cell);
  std::array<std::array<Index, 4>, 4> positions;
  for (std::size_t k = 0; k < vertices.size(); ++k) {
    const VertexPatch& patch = flux_->patch(vertices[k]);
    const Index solved = positions_by_vertex_[vertices[k]];
    const Index first = solved != kNoIndex ? solved : solve_patch(vertices[k], patch);
    positions[k] = std::ranges::find(patch.members, cell, &VertexPatch::Member::cell)->outflows;
    for (Index& position : positions[k]) position += position == kNoIndex ? 0 : first;
  }
  sum_flows(std::span(positions).first(vertices.size()), patch_outflows_.data(), state.outflows.data());
  state.has_outflows = true;
  return state.outflows;
}

Point ConservativeFlux::Worker::darcy_flux(Index cell, std::size_t lane) {
  const Simplex simplex = flux_->mesh().cell_simplex(cell);
  Point sum{};
  for (int corner = 0; corner <= simplex.dimension; ++corner)
    sum = sum + outflows(cell)[corner][lane] * (simplex.centroid() - simplex.corners[corner]);
  return 1 / (simplex.dimension * flux_->cell_measure(cell)) * sum;
}

}  // namespace mlqmc::inline problems
