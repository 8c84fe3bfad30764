#include "geometry/cell_search.hpp"

#define BOOST_ALLOW_DEPRECATED_HEADERS  // Boost.Geometry 1.74 includes one itself.
#include <boost/geometry/algorithms/disjoint.hpp>
#include <boost/geometry/geometries/box.hpp>
#include <boost/geometry/geometries/point.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/iterator/function_output_iterator.hpp>

namespace mlqmc {
namespace {

namespace bg = boost::geometry;
using TreePoint = bg::model::point<double, 3, bg::cs::cartesian>;
using TreeBox = bg::model::box<TreePoint>;
using Entry = std::pair<TreeBox, Index>;

TreeBox to_tree(const Box& box) {
  return {{box.min[0], box.min[1], box.min[2]}, {box.max[0], box.max[1], box.max[2]}};
}

}  // namespace

struct CellSearch::Tree {
  bg::index::rtree<Entry, bg::index::linear<16>> boxes;
};

CellSearch::CellSearch(const Mesh& mesh) {
  std::vector<Entry> entries(mesh.cell_count());
  for_each_index(entries.size(), [&](std::size_t cell) {
    entries[cell] = {to_tree(mesh.cell_simplex(cell).bounds()), cell};
  });
  tree_ = std::make_shared<const Tree>(Tree{{entries.begin(), entries.end()}});
}

void CellSearch::find(const Box& box, std::vector<Index>& cells) const {
  cells.clear();
  const auto append = [&](const Entry& entry) { cells.push_back(entry.second); };
  tree_->boxes.query(bg::index::intersects(to_tree(box)), boost::make_function_output_iterator(append));
  std::ranges::sort(cells);
}

}  // namespace mlqmc
