#include "problems/fem/interpolation.hpp"

#include "problems/linalg/csr_matrix.hpp"

namespace mlqmc::inline problems {
namespace {

/// The least d! · measure / (longest edge)^d of a round cell, by dimension. Half a square has 0.5, and a
/// sixth of a cube 0.19. These admit bricks that are about twice as long as they are wide.
constexpr std::array kLeastRoundness{0.0, 0.35, 0.1};

}  // namespace

bool has_round_cells(const Mesh& mesh) {
  const double factorial = std::array{1, 2, 6}[mesh.dimension - 1];
  for (std::size_t cell = 0; cell < mesh.cell_count(); ++cell) {
    double longest = 0;
    for (const Index a : mesh.cell(cell)) {
      for (const Index b : mesh.cell(cell))
        longest = std::max(longest, norm(mesh.vertices[a] - mesh.vertices[b]));
    }
    if (factorial * mesh.cell_measure(cell) <
        kLeastRoundness[mesh.dimension - 1] * std::pow(longest, mesh.dimension))
      return false;
  }
  return true;
}

std::vector<Midpoints> linear_prolongations(const Bisections& bisections, std::vector<Index> unknowns) {
  std::vector<Midpoints> prolongations;
  for (const std::span<const Edge> parents : bisections) {
    std::vector<Index> coarse;
    for (const Index vertex : unknowns) {
      if (parents[vertex][0] == parents[vertex][1]) coarse.push_back(parents[vertex][0]);
    }
    if (coarse.empty()) break;
    const std::vector<Index> positions = positions_in(coarse, parents.size());
    Midpoints& own =
        prolongations.emplace_back(Midpoints{std::vector<Parents>(unknowns.size()), coarse.size()});
    for_each_index(unknowns.size(), [&](std::size_t row) {
      const auto [a, b] = parents[unknowns[row]];
      own.parents[row] = {positions[a], positions[b]};
    });
    unknowns = std::move(coarse);
  }
  return prolongations;
}

}  // namespace mlqmc::inline problems
