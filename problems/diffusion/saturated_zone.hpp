#pragma once

#include <functional>

#include "problems/linalg/csr_matrix.hpp"
#include "sampling/pack.hpp"

namespace mlqmc::inline problems {

/// The ground below a water table, in one batch. Its nodes are in the order of a FlowState's solution.
///
/// Over a flat bottom, Kirchhoff's potential Φ = ∫ min(p - bottom, top - bottom) dp obeys the confined
/// equation. So what a well's near field adds to a confined head, it adds to Φ here.
struct SaturatedZone {
  std::span<const Pack> depths;   ///< p - bottom
  std::span<const Pack> heights;  ///< top - bottom
  /// The thickness through which the flow between two nodes goes. Only steady studies have it.
  std::function<Pack(Index, Index)> edge_thickness;

  [[nodiscard]] Pack thickness(Index node) const { return smaller(depths[node], heights[node]); }

  /// Φ at a point, from the nodes with these weights.
  [[nodiscard]] Pack potential(std::span<const Entry> weights) const;

  /// How far the head at that point is above the weighted mean of the nodes' heads, if `added` is added to Φ.
  [[nodiscard]] Pack head_change(std::span<const Entry> weights, const Pack& added) const;
};

}  // namespace mlqmc::inline problems
