#include "geometry/coarsening/labelled_mesh.hpp"

#include "geometry/mesh/facets.hpp"

namespace mlqmc::inline geometry {
namespace {

/// Adds a group to the list of each label that it is asked for.
class GroupAdder {
 public:
  GroupAdder(LabelTable& table, Index group) : table_(&table), group_(group) {}

  void operator()(Index& label) {
    const auto [place, is_new] = extended_.try_emplace(label);
    if (is_new) {
      std::vector<Index> groups = table_->list_of(label);
      groups.push_back(group_);
      place->second = table_->label_of(groups);
    }
    label = place->second;
  }

 private:
  LabelTable* table_;
  Index group_;
  std::map<Index, Index> extended_;
};

std::vector<Group> without_members(std::span<const Group> groups) {
  std::vector<Group> names;
  for (const Group& group : groups) names.push_back({group.tag, group.name});
  return names;
}

}  // namespace

Simplex LabelledMesh::simplex(std::span<const Index> corners) const {
  Simplex result{static_cast<int>(corners.size()) - 1};
  for (std::size_t k = 0; k < corners.size(); ++k) result.corners[k] = vertices[corners[k]];
  return result;
}

AdjacencyList<Index> LabelledMesh::stars(const LabelledSimplices& simplices) const {
  return bucket_rows<Index>(vertices.size(), [&](const auto& emit) {
    for (Index k = 0; k < simplices.size(); ++k) {
      for (const Index vertex : simplices[k]) emit(vertex, k);
    }
  });
}

Index LabelTable::label_of(const std::vector<Index>& list) {
  const auto [place, is_new] = labels_.try_emplace(list, lists_.size());
  if (is_new) lists_.push_back(list);
  return place->second;
}

LabelledMesh to_labelled(const Mesh& mesh, LabelTable& table) {
  LabelledMesh result{mesh.dimension,
                      mesh.vertices,
                      {mesh.corners(), mesh.cell_vertices, std::vector<Index>(mesh.cell_count())},
                      {mesh.corners() - 1}};
  for (Index region = 0; region < mesh.regions.size(); ++region) {
    GroupAdder add(table, region);
    for (const Index cell : mesh.regions[region].members) add(result.cells.labels[cell]);
  }
  std::map<Facet, Index> labels;
  for (Index boundary = 0; boundary < mesh.boundaries.size(); ++boundary) {
    GroupAdder add(table, boundary);
    for (const Facet& facet : facets_of(mesh, mesh.boundaries[boundary])) add(labels[facet]);
  }
  for (const auto& [facet, label] : labels) result.facets.add(std::span(facet).first(mesh.dimension), label);
  return result;
}

Mesh from_labelled(const LabelledMesh& labelled, const LabelTable& table, const Mesh& original) {
  Mesh mesh{.dimension = labelled.dimension,
            .regions = without_members(original.regions),
            .boundaries = without_members(original.boundaries),
            .frame = original.frame};
  std::vector<Index> numbers(labelled.vertices.size(), kNoIndex);
  for (const Index vertex : labelled.cells.vertices) numbers[vertex] = 0;
  for (Index vertex = 0; vertex < numbers.size(); ++vertex) {
    if (numbers[vertex] == kNoIndex) continue;
    numbers[vertex] = mesh.vertices.size();
    mesh.vertices.push_back(labelled.vertices[vertex]);
  }
  for (const Index vertex : labelled.cells.vertices) mesh.cell_vertices.push_back(numbers[vertex]);
  for (Index cell = 0; cell < labelled.cells.size(); ++cell) {
    for (const Index region : table.list_of(labelled.cells.labels[cell]))
      mesh.regions[region].members.push_back(cell);
  }
  for (Index facet = 0; facet < labelled.facets.size(); ++facet) {
    for (const Index boundary : table.list_of(labelled.facets.labels[facet])) {
      for (const Index vertex : labelled.facets[facet])
        mesh.boundaries[boundary].members.push_back(numbers[vertex]);
    }
  }
  return mesh;
}

}  // namespace mlqmc::inline geometry
