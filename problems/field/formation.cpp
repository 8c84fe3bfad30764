#include "problems/field/formation.hpp"

namespace mlqmc::inline problems {
namespace {

/// The different numbers, in ascending order. Each of the given ones is replaced by its position there.
std::vector<Index> renumber_compactly(std::span<Index> numbers, std::size_t limit) {
  std::vector<Index> positions(limit, kNoIndex);
  for (const Index number : numbers) positions[number] = 0;
  std::vector<Index> used;
  for (Index number = 0; number < limit; ++number) {
    if (positions[number] == kNoIndex) continue;
    positions[number] = used.size();
    used.push_back(number);
  }
  for (Index& number : numbers) number = positions[number];
  return used;
}

Mesh mesh_of_cells(const Mesh& mesh, std::span<const Index> cells) {
  Mesh part{.dimension = mesh.dimension, .frame = mesh.frame};
  for (const Index cell : cells) std::ranges::copy(mesh.cell(cell), std::back_inserter(part.cell_vertices));
  for (const Index vertex : renumber_compactly(part.cell_vertices, mesh.vertices.size()))
    part.vertices.push_back(mesh.vertices[vertex]);
  if (!mesh.fit) return part;
  MeshFit fit;
  for (const Index cell : cells) fit.parents.push_back(mesh.fit->parents[cell]);
  const Mesh& background = mesh.fit->background;
  fit.background = mesh_of_cells(background, renumber_compactly(fit.parents, background.cell_count()));
  part.fit = std::make_shared<const MeshFit>(std::move(fit));
  return part;
}

}  // namespace

std::vector<Index> formations_by_cell(std::span<const Formation> formations, const Mesh& mesh) {
  std::vector<SpatialFunction::Piece> pieces;
  for (const Formation& formation : formations) pieces.push_back({formation.region, 0.0});
  std::vector<Index> result = SpatialFunction("problem.fields", std::move(pieces)).pieces_by_cell(mesh);
  result.resize(mesh.cell_count());
  return result;
}

std::vector<Index> formations_by_vertex(std::span<const Formation> formations, const Mesh& mesh) {
  const std::vector<Index> by_cell = formations_by_cell(formations, mesh);
  std::vector<Index> result(mesh.vertices.size(), kNoIndex);
  for (std::size_t cell = 0; cell < by_cell.size(); ++cell) {
    for (const Index vertex : mesh.cell(cell)) result[vertex] = std::min(result[vertex], by_cell[cell]);
  }
  return result;
}

Mesh formation_mesh(std::span<const Formation> formations, std::size_t formation, const Mesh& mesh) {
  const std::vector<Index> formation_of = formations_by_cell(formations, mesh);
  std::vector<Index> cells;
  for (Index cell = 0; cell < formation_of.size(); ++cell) {
    if (formation_of[cell] == formation) cells.push_back(cell);
  }
  return mesh_of_cells(mesh, cells);
}

}  // namespace mlqmc::inline problems
