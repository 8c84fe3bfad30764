#include "problems/field/spde/spde.hpp"

#include <cmath>

#include "geometry/mesh/location.hpp"
#include "problems/fem/assembly.hpp"
#include "problems/linalg/kernels.hpp"
#include "problems/linalg/transposes.hpp"

namespace mlqmc::inline problems {
namespace {

/// The largest eigenvalue of M⁻¹ K for linear elements of size h is about this times d / h².
constexpr double kStiffnessEigenvalue = 12;
/// The rational approximation covers eigenvalues up to this multiple of a typical cell's largest, so that a
/// few thin cells do not add terms to it.
constexpr double kMostEigenvalueRatio = 1e4;
/// The error of the rational approximation, as a share of the discretization error.
constexpr double kRationalErrorShare = 0.05;

/// A power this close to a whole number is rounded to it.
constexpr double kPowerSlack = 1e-9;

int whole_power(const Matern& matern) { return static_cast<int>(matern.power() + kPowerSlack); }

std::vector<Index> interior_dofs(const FunctionSpace& space) {
  std::vector<Point> nodes;
  if (space.degree() > 1) {
    for (Index dof = 0; dof < space.size(); ++dof) nodes.push_back(space.node(dof).point);
  }
  const std::vector<bool> on_side =
      on_bounding_box(nodes.empty() ? space.mesh().vertices : nodes, space.mesh().dimension);
  std::vector<Index> interior;
  for (Index dof = 0; dof < space.size(); ++dof) {
    if (!on_side[dof]) interior.push_back(dof);
  }
  return interior;
}

/// The least height of a cell, in the field's isotropic coordinates.
double least_height(const Mesh& mesh, const Matern& matern) {
  double steepest = 0;
  for (std::size_t cell = 0; cell < mesh.cell_count(); ++cell) {
    for (const Point& gradient : BarycentricMap(mesh.cell_simplex(cell)).gradients) {
      const auto along = [&](int k) { return matern.stretch[k] * dot(matern.axes[k], gradient); };
      steepest = std::max(steepest, norm({along(0), along(1), along(2)}));
    }
  }
  return 1 / steepest;
}

std::vector<PartialFraction> fractions_for(const FunctionSpace& domain, const Matern& matern) {
  if (!rational_goal(matern, 1, 1, 1)) return {};
  const double size = mean_cell_size(domain.mesh()) * matern.correlation_length / matern.mean_length();
  const int degree = domain.degree();
  return approximate_power(
      *rational_goal(matern, degree, size / degree, least_height(domain.mesh(), matern) / degree));
}

CsrMatrix point_values(const FunctionSpace& space, std::span<const Point> points,
                       std::span<const Index> unknown_of_dof) {
  CsrMatrix matrix;
  for (const Location& location : locate_all(space.mesh(), points)) {
    const CellVector values = space.element().values(location.weights);
    const auto dofs = space.dofs(location.cell);
    for (std::size_t j = 0; j < dofs.size(); ++j) {
      if (unknown_of_dof[dofs[j]] != kNoIndex) matrix.items.push_back({unknown_of_dof[dofs[j]], values[j]});
    }
    matrix.close_row();
  }
  return matrix;
}

}  // namespace

// The modes near the eigenvalue x carry a share x^-ν of the variance, and the mesh's own error is about the
// share of its highest modes, or that to the power p / ν if the field is smoother than the elements can use.
std::optional<RationalGoal> rational_goal(const Matern& matern, int degree, double spacing,
                                          double least_spacing) {
  const double fraction = matern.power() - whole_power(matern);
  if (fraction < kPowerSlack) return std::nullopt;
  const auto top = [&](double h) {
    return 2 + kStiffnessEigenvalue * matern.dimension / std::pow(matern.kappa() * h, 2);
  };
  const double slope = std::min<double>(matern.smoothness, degree);
  return RationalGoal{fraction,
                      std::clamp(top(least_spacing), top(spacing), kMostEigenvalueRatio * top(spacing)),
                      top(spacing), slope, kRationalErrorShare / std::max(matern.smoothness, 1.0)};
}

Spde::Spde(const EmbeddedSpace& space, const Matern& matern, const SolverOptions& options,
           const Kriging* observations)
    : load_size_(space.box.size()) {
  const FunctionSpace& box = space.box;
  const std::vector<Index> interior = interior_dofs(box);
  const LinearMap to_isotropic = matern.to_isotropic();
  const LinearMap* map = matern.is_isotropic() ? nullptr : &to_isotropic;
  // a L + b M, with L = M + κ⁻² K.
  const auto combination = [&](double a, double b) {
    const double stiffness_weight = a * matern.stretch_volume() / (matern.kappa() * matern.kappa());
    return assemble(box, interior, [&](Index cell, std::size_t i) {
      CellVector row = mass_row(box, cell, i);
      const CellVector stiffness = mapped_stiffness_row(box, cell, i, map);
      for (std::size_t j = 0; j < box.element().size(); ++j)
        row[j] = (a + b) * row[j] + stiffness_weight * stiffness[j];
      return row;
    });
  };
  solver_.emplace(combination, whole_power(matern), fractions_for(space.domain, matern),
                  matern.eta() * std::sqrt(matern.stretch_volume()), matern.dimension, options);
  for (const Index row : solver_->order()) load_index_.push_back(interior[row]);
  const std::vector<Index> unknown_of_dof = positions_in(load_index_, box.size());
  for (const Index dof : space.dof_in_box) field_index_.push_back(unknown_of_dof[dof]);
  if (observations == nullptr) return;
  conditioning_.emplace(*observations, space.domain);
  to_observations_ = point_values(box, observations->points(), unknown_of_dof);
}

Spde::Worker::Worker(const Spde& spde)
    : spde_(&spde),
      solver_(*spde.solver_),
      x_(spde.load_index_.size()),
      observed_(spde.to_observations_.size()) {}

SolveReport Spde::Worker::solve(std::span<const Pack> load, std::span<Pack> field,
                                std::span<const Pack> errors) {
  gather(spde_->load_index_, load, x_);
  const SolveReport report = solver_.solve(x_);
  gather(spde_->field_index_, x_, field);
  if (spde_->conditioning_) {
    multiply(spde_->to_observations_, x_, observed_);
    spde_->conditioning_->update(observed_, errors, field);
  }
  return report;
}

SolveReport Spde::Worker::add_transpose(std::span<const Pack> field, std::span<Pack> load,
                                        std::span<Pack> errors) {
  std::ranges::fill(x_, Pack{});
  scatter_add(spde_->field_index_, field, x_);
  if (spde_->conditioning_)
    add_transposed_product(spde_->to_observations_, spde_->conditioning_->transpose(field, errors), x_);
  const SolveReport report = solver_.solve(x_);  // Its map is symmetric.
  scatter_add(spde_->load_index_, x_, load);
  return report;
}

}  // namespace mlqmc::inline problems
