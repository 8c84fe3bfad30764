#pragma once

#include "problems/diffusion/boundary.hpp"

namespace mlqmc {

/// An outflow is `constant` + Σ_i shares_i q_i, where q_i = -(A p)_i is the flux at Dirichlet node i.
/// It is conservative, and converges like an integral of the solution.
struct Outflow {
  double constant = 0;
  std::vector<Entry> shares;  ///< By place among the Dirichlet nodes.
};

/// The source and the boundary conditions on one space, which must outlive it.
class Forcing {
 public:
  /// Throws std::invalid_argument if conditions clash, or a connected part has no Dirichlet node.
  Forcing(const FunctionSpace& space, const EquationParameters& parameters);

  [[nodiscard]] bool is_dirichlet(Index dof) const { return weights_[dof] > 0; }
  /// The basis functions on Dirichlet boundaries, ascending.
  [[nodiscard]] std::span<const Index> dirichlet_nodes() const { return dirichlet_nodes_; }
  /// The middle of the Dirichlet values. The equation is solved for p minus this, so that adding a constant
  /// to all of them changes neither the solver's tolerance nor round-off.
  [[nodiscard]] double offset() const { return offset_; }
  /// The Dirichlet values minus the offset, and 0 at the other nodes. Where boundaries meet, it is the mean
  /// of their values, weighted by facet measure.
  [[nodiscard]] std::span<const double> dirichlet_values() const { return values_; }
  [[nodiscard]] std::span<const double> load() const { return load_; }

  /// Where Dirichlet boundaries meet, a node's outflow is split by facet measure.
  [[nodiscard]] Outflow outflow(const std::string& boundary) const;
  /// Those of all boundaries that have a Dirichlet node.
  [[nodiscard]] std::vector<Outflow> dirichlet_outflows() const;

 private:
  /// Calls `visit(dof, measure of the facet)` for each node of each facet.
  template <class Visit>
  void for_each_node(std::span<const Facet> facets, const Visit& visit) const;
  /// ∫ g φ_i for each node of each facet.
  [[nodiscard]] std::vector<Entry> inflow_terms(std::span<const Facet> facets,
                                                const SpatialFunction& g) const;
  [[nodiscard]] Outflow outflow_through(std::span<const Facet> asked) const;
  void fix(const BoundaryPart& part);
  void require_anchored() const;
  void subtract_offset();

  const FunctionSpace* space_;
  const Element* facet_element_;
  std::vector<BoundaryPart> parts_;
  std::vector<double> load_;
  std::vector<double> weights_;  ///< The measure of the Dirichlet facets at each node.
  std::vector<double> values_;
  std::vector<Index> dirichlet_nodes_;
  double offset_ = 0;
};

}  // namespace mlqmc
