// The arithmetic of ConservativeFlux, whose header has the formulas.
#pragma once

#include "problems/diffusion/transport/vertex_patch.hpp"
#include "problems/linalg/csr_matrix.hpp"

namespace mlqmc::inline problems {

/// For each corner a of one cell T.
struct CellTerms {
  std::array<Pack, 4> residuals;     ///< r_a = ∫_T k ∇p · ∇λ_a
  std::array<Pack, 4> conductances;  ///< t_a = ∫_T k ∇λ_a · ∇λ_a
};

/// Where a cell's terms come from.
struct CellData {
  std::span<const Index> points;  ///< The places of its quadrature points in the coefficient.
  std::span<const Index> nodes;   ///< The places of its nodes in the solution.
  /// For each point and each corner, for the coefficient 1: the weight of t_a, and then those of r_a for the
  /// heads of the other nodes over that of the first.
  std::span<const double> weights;
};

void compute_cell_terms(const CellData& cell, std::size_t corners, const Pack* coefficient,
                        const Pack* solution, CellTerms& terms);

/// The sums of the flows at these positions, for each of a cell's facets. kNoIndex stands for 0.
void sum_flows(std::span<const std::array<Index, 4>> positions, const Pack* flows, Pack* sums);

/// What a patch's outflows come from.
struct PatchData {
  std::span<const CellTerms* const> terms;  ///< For each member.
  const CsrMatrix* loads;                   ///< From the rates to ∫_T f λ, for each corner of each cell.
  std::size_t corners;
  const Pack* rates;
  std::span<const Pack> exchanges;  ///< For each link that has one.
};

/// Writes the outflows of both sides of each link.
void equilibrate(const VertexPatch& patch, const PatchData& data, std::vector<Pack>& scratch, Pack* outflows);

}  // namespace mlqmc::inline problems
