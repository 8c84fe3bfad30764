// The arithmetic of NodalBalance and of Newton's method, whose headers have the formulas.
#pragma once

#include "problems/linalg/lu.hpp"

namespace mlqmc::inline problems {

/// The relative round-off of a residual's terms.
inline constexpr double kTermRoundOff = 1e-15;

/// The vectors of a NodalBalance, by node or by edge. Those that a study does not need are empty.
struct BalanceVectors {
  // The medium.
  std::vector<Pack> conductances;      ///< c, by edge.
  std::vector<Pack> conductance_sums;  ///< Over each node's edges.
  std::vector<Pack> bottoms;           ///< Less the offset. Empty without a water table.
  std::vector<Pack> heights;           ///< top - bottom
  std::vector<Pack> rims;              ///< The depth from which a node in a pit can spill; 0 for others.
  std::vector<Pack> storages;          ///< ∫ S φ_i
  std::vector<Pack> yields;            ///< The same for the specific yield.
  double dry_depth = 0;                ///< δ
  double least_thickness = 0;          ///< It keeps the derivative regular where all is dry.

  // The arguments.
  std::vector<Pack> x;
  std::vector<Pack> inflows;       ///< g, from the loads and the leaks.
  std::vector<Pack> leakances;     ///< -∂g/∂x
  std::vector<Pack> base_volumes;  ///< W
  double inverse_step = 0;         ///< 1 / τ, or 0 for a steady state.
  std::vector<Pack> anchors;       ///< The a and the μ of PseudoTime.
  Pack damping{};

  // The results.
  std::vector<Pack> volumes;  ///< V
  std::vector<Pack> residual;
  std::vector<Pack> column_sums;  ///< Of J = -∂r/∂x.
  std::vector<Pack> forward;      ///< As in FlowDerivatives, like the next.
  std::vector<Pack> backward;
  std::vector<Pack> edge_diagonal;  ///< The edges' part of the diagonal of J.
  std::vector<Pack> edge_thicknesses;
  std::vector<Pack> curvatures;  ///< The conductance sums, with those of the wells that run dry.

  [[nodiscard]] bool has_water_table() const { return !bottoms.empty(); }
};

struct NodeSums {
  Pack flows{};       ///< Σ |g| + Σ |V - W| / τ
  Pack magnitudes{};  ///< Of the terms that round-off is proportional to.
  Pack unmet{};       ///< What sinks could not take from dry nodes.
};

/// Starts the residual and the derivative with the terms of single nodes.
NodeSums set_node_terms(BalanceVectors& v);

/// Adds those of the edges from `first` to `last`. Returns the magnitudes that their round-off is
/// proportional to.
Pack add_edge_terms(std::span<const FlowEdge> edges, std::size_t first, std::size_t last, BalanceVectors& v);

/// product = J x
void multiply_derivatives(std::span<const FlowEdge> edges, const FlowDerivatives& matrix,
                          std::span<const Pack> x, std::span<Pack> product);

/// Moves x by Newton's step in these lanes.
void take_newton_step(std::span<const Pack> step, LaneMask lanes, BalanceVectors& v);

}  // namespace mlqmc::inline problems
