#include "problems/diffusion/outputs.hpp"

#include <cmath>

#include "problems/fem/assembly.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc {

Output::Output(const OutputParameters& parameters, const Space& space, const FieldParameters& field)
    : of_(parameters.of), logarithm_(parameters.logarithm) {
  const bool squared = parameters.type == OutputParameters::Type::kL2NormSquared;
  if (parameters.type == OutputParameters::Type::kAverage) divisor_ = measure(space.mesh());
  if (of_ == Quantity::kCoefficient) {
    integrate_cells(space.mesh(), squared);
  } else if (of_ == Quantity::kField) {
    integrate_functions(space, squared, field.mean, field.deviation);
  } else {
    integrate_functions(space, squared, 0, 1);
  }
}

void Output::integrate_cells(const Mesh& mesh, bool squared) {
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    (squared ? quadratic_.items : linear_).push_back({cell, mesh.cell_measure(cell)});
    if (!squared) continue;
    quadratic_.close_row();
    quadratic_rows_.push_back(cell);
  }
}

/// Of mean + deviation · Σ v_i φ_i, or of its square.
void Output::integrate_functions(const Space& space, bool squared, double mean, double deviation) {
  const SparseMatrix mass = mass_matrix(space);
  for (Index dof = 0; dof < space.size(); ++dof) {
    double integral = 0;
    for (const Entry& entry : mass[dof]) integral += entry.value;
    constant_ += (squared ? mean * mean : mean) * integral;
    if (!squared || mean != 0) linear_.push_back({dof, (squared ? 2 * mean : 1) * deviation * integral});
  }
  if (!squared) return;
  quadratic_rows_ = identity_order(space.size());
  // One triangle of a symmetric matrix is enough.
  quadratic_ = build_rows<Entry>(space.size(), [&](std::size_t dof, std::vector<Entry>& out) {
    for (const auto [column, value] : mass[dof]) {
      if (column <= dof) out.push_back({column, (column < dof ? 2 : 1) * deviation * deviation * value});
    }
  });
}

void Output::renumber(std::span<const Index> positions) {
  for (Entry& entry : linear_) entry.column = positions[entry.column];
  for (Entry& entry : quadratic_.items) entry.column = positions[entry.column];
  for (Index& row : quadratic_rows_) row = positions[row];
}

Pack Output::operator()(const Realization& realization) const {
  const auto v = of_ == Quantity::kSolution ? realization.solution
                 : of_ == Quantity::kField  ? realization.unit_field
                                            : realization.coefficient;
  Pack result = linear_form(linear_, v);
  result += bilinear_form(quadratic_rows_, quadratic_, v, v);
  for (double& value : result.lanes) {
    value = (constant_ + value) / divisor_;
    if (logarithm_) value = std::log(value);
  }
  return result;
}

}  // namespace mlqmc
