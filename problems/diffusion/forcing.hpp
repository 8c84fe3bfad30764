#pragma once

#include "problems/diffusion/fixed_nodes.hpp"
#include "problems/diffusion/loads.hpp"

namespace mlqmc::inline problems {

/// An outflow is Σ_i shares_i q_i + Σ_k loads_k w_k, where q_i = -(A p)_i is the flux at fixed node i, and w
/// are the LoadRates. It is conservative, and converges like an integral of the solution.
struct Outflow {
  std::vector<Entry> shares;
  std::vector<Entry> loads;
};

/// The source, the wells and the boundary conditions on one space, which must outlive it.
class Forcing {
 public:
  /// Throws std::invalid_argument if conditions clash, or a connected part has no fixed node.
  Forcing(const FunctionSpace& space, const EquationParameters& parameters, const WellMedium& medium = {});

  [[nodiscard]] std::span<const BoundaryPart> parts() const { return parts_; }
  [[nodiscard]] const Loads& loads() const { return loads_; }
  [[nodiscard]] const FixedNodes& fixed() const { return fixed_; }
  [[nodiscard]] bool is_dirichlet(Index dof) const { return fixed_.place(dof) != kNoIndex; }

  /// Where Dirichlet boundaries meet, a node's outflow is split by facet measure.
  [[nodiscard]] Outflow outflow(const std::string& boundary) const;
  /// Those of all boundaries that have a fixed node.
  [[nodiscard]] std::vector<Outflow> fixed_outflows() const;

 private:
  [[nodiscard]] Outflow outflow_through(std::span<const Facet> asked) const;
  void require_anchored() const;

  const FunctionSpace* space_;
  std::vector<BoundaryPart> parts_;
  Loads loads_;
  FixedNodes fixed_;
};

}  // namespace mlqmc::inline problems
