#include "geometry/mesh/search.hpp"

#define BOOST_ALLOW_DEPRECATED_HEADERS  // Boost.Geometry 1.74 includes one itself.
#include <boost/geometry/algorithms/comparable_distance.hpp>
#include <boost/geometry/algorithms/disjoint.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/geometry/strategies/cartesian/distance_pythagoras.hpp>
#include <boost/geometry/strategies/cartesian/distance_pythagoras_point_box.hpp>
#include <boost/iterator/function_output_iterator.hpp>

namespace mlqmc::inline geometry {
namespace {

namespace bg = boost::geometry;
using TreePoint = bg::model::point<double, 3, bg::cs::cartesian>;
using TreeBox = bg::model::box<TreePoint>;
using BoxEntry = std::pair<TreeBox, Index>;

using PointEntry = std::pair<TreePoint, Index>;

TreePoint to_tree(const Point& point) { return {point[0], point[1], point[2]}; }
TreeBox to_tree(const Box& box) { return {to_tree(box.min), to_tree(box.max)}; }

}  // namespace

struct BoxSearch::Tree {
  bg::index::rtree<BoxEntry, bg::index::linear<16>> boxes;
};

BoxSearch::BoxSearch(std::size_t count, const std::function<Box(std::size_t)>& box_at) {
  std::vector<BoxEntry> entries(count);
  for_each_index(count, [&](std::size_t k) { entries[k] = {to_tree(box_at(k)), k}; });
  tree_ = std::make_shared<const Tree>(Tree{{entries.begin(), entries.end()}});
}

void BoxSearch::find(const Box& box, std::vector<Index>& found) const {
  found.clear();
  const auto append = [&](const BoxEntry& entry) { found.push_back(entry.second); };
  tree_->boxes.query(bg::index::intersects(to_tree(box)), boost::make_function_output_iterator(append));
  std::ranges::sort(found);
}

CellSearch::CellSearch(const Mesh& mesh)
    : BoxSearch(mesh.cell_count(), [&](std::size_t cell) { return mesh.cell_simplex(cell).bounds(); }) {}

struct PointSearch::Tree {
  bg::index::rtree<PointEntry, bg::index::linear<16>> points;
};

PointSearch::PointSearch(std::span<const Point> points) {
  std::vector<PointEntry> entries;
  for (const Point& point : points) entries.emplace_back(to_tree(point), entries.size());
  tree_ = std::make_shared<const Tree>(Tree{{entries.begin(), entries.end()}});
}

Index PointSearch::nearest(const Point& point, Index except) const {
  Index found = kNoIndex;
  const auto allowed = [except](const PointEntry& entry) { return entry.second != except; };
  tree_->points.query(
      bg::index::nearest(to_tree(point), 1) && bg::index::satisfies(allowed),
      boost::make_function_output_iterator([&](const PointEntry& entry) { found = entry.second; }));
  return found;
}

}  // namespace mlqmc::inline geometry
