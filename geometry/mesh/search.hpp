#pragma once

#include <memory>

#include "geometry/mesh/mesh.hpp"

namespace mlqmc {

/// An R-tree of the bounding boxes of a mesh's cells. Queries may run on several threads.
class CellSearch {
 public:
  explicit CellSearch(const Mesh& mesh);

  /// Replaces `cells` by those whose bounding boxes meet `box`, in ascending order.
  void find(const Box& box, std::vector<Index>& cells) const;

 private:
  struct Tree;
  std::shared_ptr<const Tree> tree_;
};

/// An R-tree of points, for nearest-neighbour queries.
class PointSearch {
 public:
  explicit PointSearch(std::span<const Point> points);

  /// The position of the nearest point other than `except`; kNoIndex if there is none.
  [[nodiscard]] Index nearest(const Point& point, Index except = kNoIndex) const;

 private:
  struct Tree;
  std::shared_ptr<const Tree> tree_;
};

}  // namespace mlqmc
