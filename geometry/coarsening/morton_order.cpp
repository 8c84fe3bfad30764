#include "geometry/coarsening/morton_order.hpp"

namespace mlqmc::inline geometry {
namespace {

constexpr int kMortonBitsPerAxis = 20;

/// The bits of the point's coordinates in the box, interleaved.
std::uint64_t morton_code(const Point& point, const Box& box, int dimension) {
  std::uint64_t code = 0;
  for (int axis = 0; axis < dimension; ++axis) {
    const double share = (point[axis] - box.min[axis]) / box.extent()[axis];
    const auto steps = static_cast<std::uint64_t>(share * ((1 << kMortonBitsPerAxis) - 1));
    for (int bit = 0; bit < kMortonBitsPerAxis; ++bit) code |= (steps >> bit & 1) << (3 * bit + axis);
  }
  return code;
}

}  // namespace

LabelledMesh in_morton_order(const LabelledMesh& mesh) {
  const Box box = bounding_box(mesh.vertices);
  std::vector<std::pair<std::uint64_t, Index>> codes;
  for (Index vertex = 0; vertex < mesh.vertices.size(); ++vertex)
    codes.emplace_back(morton_code(mesh.vertices[vertex], box, mesh.dimension), vertex);
  std::ranges::sort(codes);

  LabelledMesh result{mesh.dimension, {}, {mesh.cells.corners}, mesh.facets};
  std::vector<Index> numbers(codes.size());
  for (const auto& [code, vertex] : codes) {
    numbers[vertex] = result.vertices.size();
    result.vertices.push_back(mesh.vertices[vertex]);
  }
  const auto number_of = [&](Index vertex) { return numbers[vertex]; };
  const AdjacencyList<Index> cells = bucket_rows<Index>(numbers.size(), [&](const auto& emit) {
    for (Index cell = 0; cell < mesh.cells.size(); ++cell)
      emit(number_of(std::ranges::min(mesh.cells[cell], {}, number_of)), cell);
  });
  for (const Index cell : cells.items) result.cells.add(mesh.cells[cell], mesh.cells.labels[cell]);
  for (LabelledSimplices* simplices : {&result.cells, &result.facets})
    std::ranges::transform(simplices->vertices, simplices->vertices.begin(), number_of);
  return result;
}

}  // namespace mlqmc::inline geometry
