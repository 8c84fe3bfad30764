// The water balance of each node, with storage, a water table, and rivers that lose touch with the aquifer:
//
//   r_i = g_i - Σ_j c_ij s_ij (p_i - p_j) - (V_i - W_i) / τ.
//
// c_ij = -A_ij are the conductances of a FlowOperator, and g_i is the node's load plus the inflow
// leakance × (value - max(p, bottom)) through any bed. V_i is the water that the node stores, with a lumped
// mass. A stage of a scheme in time gives W and τ, and a steady state has no such term. At a Dirichlet node,
// r_i is the flux out of the domain.
//
// A confined aquifer has s_ij = 1, and the unknown x = p. Under a water table x = p - bottom, and the
// saturated thickness of an edge is
//
//   s_ij = s_up + θ (s̄ - s_up),    θ = max(0, 1 - Pe²)²,    Pe = (bottom_i - bottom_j) / (s_i + s_j).
//
// s̄ is the mean of min(p, top) - bottom along the edge. It is of second order, and over a flat bottom gives
// the differences of Kirchhoff's potential exactly. A thin sheet on a slope takes the thickness s_up upstream
// instead, as in MODFLOW-NWT (Niswonger, Panday and Ibaraki, USGS Techniques and Methods 6-A37, 2011), so
// that no water leaves a dry node. Likewise a negative g_i falls to 0 over the last δ of the depth.
#pragma once

#include "problems/diffusion/balance/balance_kernels.hpp"
#include "problems/diffusion/balance/drying_well.hpp"

namespace mlqmc::inline problems {

/// How far a solution is from balancing.
struct Imbalance {
  Pack gross;       ///< Σ |r_i| over the unknowns.
  Pack net;         ///< |Σ r_i|, which is the error in the balance of the whole domain.
  Pack throughput;  ///< Half the sum of all that enters, leaves, is stored or is released.
  Pack gross_round_off;
  Pack net_round_off;
};

class NodalBalance {
 public:
  /// All must outlive it. Throws std::invalid_argument if a function is out of range.
  NodalBalance(const FunctionSpace& space, const EquationParameters& equation, const FlowOperator& flow);

  [[nodiscard]] std::size_t unknowns() const { return flow_->unknowns(); }
  [[nodiscard]] bool has_water_table() const { return bottom_.has_value(); }
  /// The edges between unknowns, in the order of their slots in the solver's pattern.
  [[nodiscard]] std::span<const FlowEdge> inner_edges() const {
    return std::span(edges_).first(inner_edges_);
  }

  /// The balance of one batch at a time.
  class Worker {
   public:
    explicit Worker(const NodalBalance& balance);
    Worker(const Worker&) = delete;
    Worker& operator=(const Worker&) = delete;

    /// The coefficient must last while the batch is solved.
    void set_medium(std::span<const Pack> coefficient, const ParameterBatch& parameters);
    /// Also sets x at the Dirichlet nodes.
    void set_loads(const ParameterBatch& parameters, bool with_wells = true);

    /// Sets all x to the study's initial heads.
    void set_initial_heads(const ParameterBatch& parameters);
    /// Sets the unknowns to a first guess of the steady state, at which all is wet and every drain flows.
    void flood();

    /// Finds the residual and its derivative at x.
    Imbalance evaluate();
    /// product = J x for the unknowns, under a water table.
    void multiply(std::span<const Pack> x, std::span<Pack> product) const;
    /// The part of that product which `derivatives` lacks. It calls `add(row, term)`.
    void add_well_products(const std::function<Pack(Index)>& x,
                           const std::function<void(Index, const Pack&)>& add) const;
    /// J, in which each drying well acts on the diagonal alone.
    [[nodiscard]] FlowDerivatives derivatives() const {
      return {v_.forward, v_.backward, std::span(v_.column_sums).first(balance_->unknowns())};
    }

    [[nodiscard]] BalanceVectors& vectors() { return v_; }

    /// Of the last evaluation. It lasts until the next.
    FlowState state();
    /// The lanes in which the last evaluation gave each well less than its rate, and then any other sink.
    void add_shortfalls(std::span<LaneMask> shortfalls) const;

   private:
    void set_geometry(const ParameterBatch& parameters);
    void set_inflows();
    void add_well_derivatives();
    [[nodiscard]] Pack head(Index node) const;
    /// What the sinks at a node could not take.
    [[nodiscard]] Pack unmet(Index node) const;
    [[nodiscard]] Pack delivered_share(std::size_t well) const;
    void set_leak_fluxes();

    const NodalBalance* balance_;
    BalanceVectors v_;
    SaturatedZone zone_;
    std::span<const Pack> coefficient_;
    FixedNodes::Data fixed_;
    std::vector<Pack> rates_;
    std::vector<Pack> loads_;
    std::vector<Pack> leak_inflows_;
    std::vector<DryingWell::State> wells_;
    Pack unmet_{};
    Pack throughput_{};
    Pack dry_flows_{};  ///< What the least thickness would carry, which counts as round-off.
    std::vector<Pack> scratch_;
    // Those of the state.
    std::vector<Pack> solution_;
    std::vector<Pack> fluxes_;
    std::vector<Pack> delivered_rates_;
  };

 private:
  /// A function whose weighted sums are wanted at the nodes.
  struct NodalFunction {
    BatchFunction function;
    CsrMatrix to_nodes;

    void evaluate(const ParameterBatch& parameters, std::vector<Pack>& scratch, std::span<Pack> out) const;
  };

  void find_edges();
  [[nodiscard]] NodalFunction at_nodes(const SpatialFunction& function) const;
  /// ∫ f φ_i
  [[nodiscard]] NodalFunction lumped(const SpatialFunction& function) const;
  [[nodiscard]] std::string inverted_aquifer(Index node) const;
  /// kNoIndex if there is none.
  [[nodiscard]] Index edge_between(Index i, Index j) const;

  const FunctionSpace* space_;
  const FlowOperator* flow_;
  std::vector<FlowEdge> edges_;  ///< After the inner ones, each goes to a Dirichlet node.
  std::size_t inner_edges_ = 0;
  AdjacencyList<Index> edges_by_node_;  ///< By the lower one. Only a steady water table has it.
  CsrMatrix conductance_map_;           ///< From the coefficient.
  std::vector<Index> leak_nodes_;
  std::vector<Index> varying_rows_;  ///< Whose inflows depend on x.
  std::vector<DryingWell> wells_;
  std::optional<NodalFunction> bottom_;
  std::optional<NodalFunction> top_;
  std::optional<NodalFunction> storage_;
  std::optional<NodalFunction> yield_;
  std::optional<NodalFunction> initial_;
};

}  // namespace mlqmc::inline problems
