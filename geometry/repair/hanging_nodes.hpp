#pragma once

#include <map>

#include "geometry/repair/polytopes.hpp"

namespace mlqmc::inline geometry {

/// The nodes that lie on an edge without being corners of its cell.
class HangingNodes {
 public:
  /// A node hangs on an edge if it is within `tolerance` of it along each axis. It also hangs if it is on a
  /// path of open edges that runs close beside that edge from end to end. For the vertical sides of layers
  /// that is judged in plan, since the smaller cells follow the layers' surfaces more closely.
  HangingNodes(const Polytopes& polytopes, int dimension, std::span<const Point> nodes,
               const Point& tolerance);

  /// Appends the edge's first node, and then those that hang on it, in order.
  void append_edge(const NodePair& edge, std::vector<Index>& walk) const;

  /// In ascending order.
  [[nodiscard]] std::vector<Index> all() const;

 private:
  std::map<NodePair, std::vector<Index>> by_edge_;
};

/// Makes the hanging nodes corners of every polygon that has their edge.
Polytopes with_hanging_nodes(const Polytopes& polytopes, const HangingNodes& hanging);

}  // namespace mlqmc::inline geometry
