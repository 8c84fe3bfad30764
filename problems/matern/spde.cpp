#include "problems/matern/spde.hpp"

#include <cmath>

#include "problems/fem/assembly.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc {

Spde::Spde(const EmbeddedMesh& mesh, const Matern& matern, const SolverOptions& options)
    : solves_(static_cast<int>(std::lround(matern.power()))), load_size_(mesh.box.vertices.size()) {
  const Space space(mesh.box);
  const std::vector<bool> on_side = on_bounding_box(mesh.box);
  std::vector<Index> interior;
  for (Index dof = 0; dof < space.size(); ++dof) {
    if (!on_side[dof]) interior.push_back(dof);
  }
  // Dividing every matrix by η applies η once in all.
  const double mass_weight = 1 / matern.eta();
  const double stiffness_weight = mass_weight / (matern.kappa() * matern.kappa());
  const SparseMatrix matrix = assemble(space, interior, [&](Index cell, std::size_t i) {
    CellVector row = space.mass_row(cell, i);
    const CellVector stiffness = space.stiffness_row(cell, i);
    for (std::size_t j = 0; j < row.size(); ++j)
      row[j] = mass_weight * row[j] + stiffness_weight * stiffness[j];
    return row;
  });
  solver_ = make_solver(matrix, matern.dimension, Values::kShared, options);

  for (const Index row : solver_->order()) load_index_.push_back(interior[row]);
  const std::vector<Index> unknown_of_dof = positions_in(load_index_, space.size());
  for (const Index vertex : mesh.vertex_in_box) field_index_.push_back(unknown_of_dof[vertex]);
  if (solves_ == 1) return;
  mass_ = submatrix(mass_matrix(space), load_index_);
  for (Entry& entry : mass_.items) entry.value *= mass_weight;
}

Spde::Worker::Worker(const Spde& spde)
    : spde_(&spde),
      solver_(spde.solver_->worker()),
      x_(spde.load_index_.size()),
      previous_(spde.mass_.size()) {}

SolveReport Spde::Worker::solve(std::span<const Pack> load, std::span<Pack> field) {
  gather(spde_->load_index_, load, x_);
  SolveReport report = solver_->solve({}, x_);
  for (int solve = 1; solve < spde_->solves_; ++solve) {
    std::swap(x_, previous_);
    multiply(spde_->mass_, previous_, x_);
    report.failed |= solver_->solve({}, x_).failed;
  }
  gather(spde_->field_index_, x_, field);
  return report;
}

}  // namespace mlqmc
