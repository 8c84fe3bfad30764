#include "problems/field/formation_space.hpp"

namespace mlqmc::inline problems {
namespace {

/// A point with a smaller barycentric weight of a corner lies on the opposite facet.
constexpr double kWeightOnBorder = 1e-7;

}  // namespace

FormationSpace::FormationSpace(const FunctionSpace& whole, std::vector<Part> parts,
                               std::vector<Index> formation_of_cell)
    : whole_(&whole), parts_(std::move(parts)) {
  Index nodes = 0;
  for (Part& part : parts_) {
    part.first_node = nodes;
    nodes += part.space->size();
  }
  std::vector<std::vector<Index>> cells(parts_.size());
  std::vector<Index> own_cell;
  std::vector<Index> cell_dofs;
  for (Index cell = 0; cell < formation_of_cell.size(); ++cell) {
    const Index formation = formation_of_cell[cell];
    own_cell.push_back(cells[formation].size());
    cells[formation].push_back(cell);
    for (const Index dof : parts_[formation].space->dofs(own_cell.back()))
      cell_dofs.push_back(parts_[formation].first_node + dof);
  }
  split_ = std::make_shared<const Split>(
      Split{std::move(formation_of_cell), std::move(own_cell), std::move(cells),
            FunctionSpace(whole.mesh(), whole.degree(), std::move(cell_dofs), nodes)});
}

Index FormationSpace::cell_at(Index vertex) const {
  return std::ranges::min(whole_->cells(vertex), {}, [&](Index cell) { return formation_of(cell); });
}

Location FormationSpace::in_first_formation(const Location& location) const {
  const Mesh& mesh = whole_->mesh();
  const auto corners = mesh.cell(location.cell);
  const Index nearest = corners[std::ranges::max_element(location.weights) - location.weights.begin()];
  Location first = location;
  for (const Index cell : whole_->cells(nearest)) {
    if (formation_of(cell) >= formation_of(first.cell)) continue;
    Location other{cell, {}, location.outside};
    double lost = 0;
    for (std::size_t k = 0; k < corners.size(); ++k) {
      const std::size_t place = std::ranges::find(mesh.cell(cell), corners[k]) - mesh.cell(cell).begin();
      (place < corners.size() ? other.weights[place] : lost) += location.weights[k];
    }
    if (lost < kWeightOnBorder) first = other;
  }
  return first;
}

}  // namespace mlqmc::inline problems
