#pragma once

#include <boost/graph/graph_traits.hpp>
#include <boost/graph/properties.hpp>
#include <boost/iterator/counting_iterator.hpp>
#include <boost/iterator/transform_iterator.hpp>
#include <utility>

#include "common/adjacency_list.hpp"

namespace mlqmc::inline common {

/// Presents an adjacency list to Boost.Graph as an undirected graph, without a copy. Row v lists the
/// neighbours of vertex v, so each edge must appear in the rows of both its ends. The list must outlive it.
///
/// It models VertexListGraph, IncidenceGraph and AdjacencyGraph, and has a vertex index. That serves
/// breadth-first search, connected components, sequential colouring and the Cuthill–McKee ordering.
class GraphView {
 public:
  explicit GraphView(const AdjacencyList<Index>& neighbours) : neighbours_(&neighbours) {}

  using vertex_descriptor = Index;
  using edge_descriptor = std::pair<Index, Index>;

 private:
  struct EdgeFrom {
    Index source = 0;
    edge_descriptor operator()(Index target) const { return {source, target}; }
  };
  struct Concepts : boost::vertex_list_graph_tag, boost::incidence_graph_tag, boost::adjacency_graph_tag {};

 public:
  using vertex_iterator = boost::counting_iterator<Index>;
  using adjacency_iterator = const Index*;
  using out_edge_iterator = boost::transform_iterator<EdgeFrom, const Index*>;
  using vertices_size_type = Index;
  using degree_size_type = Index;
  using directed_category = boost::undirected_tag;
  using edge_parallel_category = boost::allow_parallel_edge_tag;
  using traversal_category = Concepts;

  static Index null_vertex() { return kNoIndex; }

  friend Index num_vertices(const GraphView& graph) { return graph.neighbours_->size(); }
  friend std::pair<vertex_iterator, vertex_iterator> vertices(const GraphView& graph) {
    return {vertex_iterator(0), vertex_iterator(num_vertices(graph))};
  }
  friend std::pair<const Index*, const Index*> adjacent_vertices(Index vertex, const GraphView& graph) {
    const std::span<const Index> row = (*graph.neighbours_)[vertex];
    return {row.data(), row.data() + row.size()};
  }
  friend std::pair<out_edge_iterator, out_edge_iterator> out_edges(Index vertex, const GraphView& graph) {
    const auto [first, last] = adjacent_vertices(vertex, graph);
    return {{first, {vertex}}, {last, {vertex}}};
  }
  friend Index out_degree(Index vertex, const GraphView& graph) {
    return (*graph.neighbours_)[vertex].size();
  }
  friend Index source(edge_descriptor edge, const GraphView& /*graph*/) { return edge.first; }
  friend Index target(edge_descriptor edge, const GraphView& /*graph*/) { return edge.second; }
  friend boost::typed_identity_property_map<Index> get(boost::vertex_index_t /*property*/,
                                                       const GraphView& /*graph*/) {
    return {};
  }

 private:
  const AdjacencyList<Index>* neighbours_;
};

}  // namespace mlqmc::inline common

template <>
struct boost::property_map<mlqmc::GraphView, boost::vertex_index_t> {
  using type = typed_identity_property_map<mlqmc::Index>;
  using const_type = type;
};
