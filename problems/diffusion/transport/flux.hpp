// A flow through each facet that balances in every cell, from a finite element solution.
//
// The gradient of the solution jumps across facets, so a particle that followed it would stall or cross
// streamlines. But the solution does balance against the hat function λ of each vertex. So on the cells T
// around each vertex, there are outflows σ through the facets F at that vertex with
//
//   Σ_F σ_TF = ∫_T f λ - ∫_T k ∇p · ∇λ,
//
// that agree across facets and meet the boundary conditions. Their sums over the vertices balance each cell.
// This is the equilibration of Ladevèze and Leguillon (SIAM J. Numer. Anal. 20, 1983). Of those σ, the ones
// taken minimize Σ (σ_TF - r_TF)² / t_TF, where r_TF is the vertex's share of the flow that the gradient in T
// gives, and t_TF the conductance from T to F. The correction then avoids clay, and a uniform flow is exact.
//
// Near a well, k ∇p and the r_TF include the exact flow of its NearField, so only the rest is corrected.
//
// A patch needs no other, so only those along the particles' paths are computed.
#pragma once

#include <atomic>
#include <mutex>

#include "problems/diffusion/flow_operator.hpp"
#include "problems/diffusion/transport/flux_kernels.hpp"

namespace mlqmc::inline problems {

/// A particle leaves at a leak, a drain or a trench inside the domain if that takes this share of its water.
inline constexpr double kLeavingShare = 0.5;
/// Water is at rest where it is this much slower than in the rest of its cell.
inline constexpr double kRestingSpeed = 1e-9;

class ConservativeFlux {
 public:
  /// The space must outlive it. `point_positions` has each quadrature point's place in the coefficient.
  ConservativeFlux(const FunctionSpace& space, const Forcing& forcing, const CellTensors& tensors,
                   const FlowOperator& flow, std::span<const Index> point_positions);

  [[nodiscard]] const Mesh& mesh() const { return space_->mesh(); }
  [[nodiscard]] const CellFacets& facets() const { return facets_; }
  [[nodiscard]] double cell_measure(Index cell) const { return measures_[cell]; }

  /// A well's near field in one cell.
  struct WellTerm {
    const NearCell* near;
    const WellField* field;
    Index strength;  ///< Its place in the rates.
  };
  [[nodiscard]] std::span<const WellTerm> well_terms(Index cell) const {
    return near_fields_.empty() ? std::span<const WellTerm>() : well_terms_[cell];
  }

  /// A particle's step covers at most this share of its distance from a well.
  [[nodiscard]] double step_share() const { return step_share_; }

  /// The flows of one batch at a time.
  class Worker {
   public:
    using Outflows = std::array<Pack, 4>;

    explicit Worker(const ConservativeFlux& flux);

    [[nodiscard]] const ConservativeFlux& flux() const { return *flux_; }
    /// Starts on a solution. The vectors must last while it is used.
    void set_solution(std::span<const Pack> coefficient, const FlowState& state);

    /// Through the facet opposite each corner. They last until the next solution.
    const Outflows& outflows(Index cell) {
      const CellState* state = states_by_cell_[cell];
      return state != nullptr && state->has_outflows ? state->outflows : sum_patches(cell);
    }
    /// Whether the water that flows out of a cell through this facet leaves the domain.
    bool leaves_domain(Index cell, std::size_t corner, std::size_t lane) {
      const CellFacet& facet = flux_->facets_.at(cell, corner);
      if (facet.neighbour == kNoIndex || facet.kind == CellFacet::Kind::kDirichlet) return true;
      if (facet.kind == CellFacet::Kind::kPlain) return false;
      const double passing = -outflows(facet.neighbour)[facet.corners[corner]][lane];
      return passing <= (1 - kLeavingShare) * outflows(cell)[corner][lane];
    }
    /// What wells take out of the cell.
    [[nodiscard]] double pumping(Index cell, std::size_t lane) const {
      double sum = 0;
      for (const Index rate : flux_->well_rates_[cell]) sum += std::max<double>(-flow_.rates[rate][lane], 0);
      return sum;
    }
    [[nodiscard]] double strength(const WellTerm& term, std::size_t lane) const {
      return flow_.rates[term.strength][lane];
    }
    /// The mean saturated thickness of a cell; 1 without a water table.
    [[nodiscard]] double thickness(Index cell, std::size_t lane) const {
      return flow_.saturated == nullptr ? 1 : saturated_thickness(cell)[lane];
    }

    /// The Darcy flux at a cell's centroid, in the mesh's own coordinates.
    Point darcy_flux(Index cell, std::size_t lane);

   private:
    struct CellState {
      CellTerms terms;
      Outflows outflows;
      bool has_outflows = false;
    };

    CellState& state_of(Index cell) {
      return states_by_cell_[cell] != nullptr ? *states_by_cell_[cell] : add_state(cell);
    }
    CellState& add_state(Index cell);
    [[nodiscard]] Pack saturated_thickness(Index cell) const;
    /// Under a water table, the flow along each edge of a cell has that edge's thickness.
    void apply_thicknesses(Index cell, CellTerms& terms) const;
    /// Those of a member of a patch, with the wells' terms for the patch's vertex. They may be in `scratch`.
    const CellTerms* terms_of(const VertexPatch::Member& member, CellTerms& scratch);
    /// Returns the position of the patch's outflows.
    Index solve_patch(Index vertex, const VertexPatch& patch);
    const Outflows& sum_patches(Index cell);

    const ConservativeFlux* flux_;
    std::span<const Pack> coefficient_;
    FlowState flow_;

    // The cells and the vertices that this batch has needed, and their results.
    std::vector<Index> cells_;
    std::vector<CellState*> states_by_cell_;
    std::vector<std::unique_ptr<CellState>> states_;
    std::vector<Index> vertices_;
    std::vector<Index> positions_by_vertex_;
    std::vector<Pack> patch_outflows_;
    std::size_t patch_outflows_used_ = 0;

    std::vector<const CellTerms*> member_terms_;
    std::vector<CellTerms> shifted_terms_;
    std::vector<Pack> link_exchanges_;
    std::vector<Pack> scratch_;
  };

 private:
  void set_cell_weights(const CellTensors& tensors);
  void set_loads(const Forcing& forcing);
  void set_wells(std::span<const LoadRates::PlacedWell> wells);
  [[nodiscard]] CellData cell_data(Index cell) const;
  /// Any thread may call it. A patch is made when it is first needed.
  [[nodiscard]] const VertexPatch& patch(Index vertex) const;

  const FunctionSpace* space_;
  CellFacets facets_;
  std::vector<double> measures_;
  std::size_t
      values_per_cell_;  ///< Of the coefficient: at each quadrature point, for K and for each of its terms.
  /// The members of all cells' CellData in turn.
  std::vector<Index> points_;
  std::vector<Index> nodes_;
  std::vector<double> weights_;
  CsrMatrix cell_loads_;  ///< From the rates to ∫_T f λ, for each corner of each cell.
  /// From the rates and from the boundary fluxes, to what leaves the domain at each exchange position.
  CsrMatrix given_exchanges_;
  CsrMatrix leaky_exchanges_;
  AdjacencyList<Index> well_rates_;  ///< For each cell, the rates that are inflows from wells.
  std::vector<std::shared_ptr<const NearField>> near_fields_;
  AdjacencyList<WellTerm> well_terms_;  ///< For each cell, if there are near fields.
  double step_share_;

  struct LazyPatch {
    std::atomic<bool> is_made = false;
    std::optional<VertexPatch> patch;
  };
  mutable std::vector<LazyPatch> patches_;
  mutable std::mutex patch_mutex_;
};

}  // namespace mlqmc::inline problems
