#pragma once

#include <functional>
#include <memory>

#include "geometry/mesh/mesh.hpp"

namespace mlqmc::inline geometry {

/// An R-tree of numbered boxes. Queries may run on several threads.
class BoxSearch {
 public:
  BoxSearch(std::size_t count, const std::function<Box(std::size_t)>& box_at);

  /// Replaces `found` by the boxes that meet `box`, in ascending order.
  void find(const Box& box, std::vector<Index>& found) const;

 private:
  struct Tree;
  std::shared_ptr<const Tree> tree_;
};

/// The same for the bounding boxes of a mesh's cells.
class CellSearch : public BoxSearch {
 public:
  explicit CellSearch(const Mesh& mesh);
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

}  // namespace mlqmc::inline geometry
