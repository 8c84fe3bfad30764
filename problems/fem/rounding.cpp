#include "problems/fem/rounding.hpp"

#include "sampling/pack.hpp"

namespace mlqmc::inline problems {
namespace {

/// The bound's share of the tolerance. It holds if all roundings have the worst sign, and they mostly cancel.
constexpr double kRoundingShare = 0.25;
constexpr std::size_t kCellsPerBound = 8192;

/// eᵀK⁻¹e, by Cramer's rule. Beyond the mesh's dimension, K counts as the identity.
double inverse_form(LinearMap k, const Point& e, int dimension) {
  for (int axis = dimension; axis < 3; ++axis) k[axis][axis] = 1;
  const LinearMap adjugate{cross(k[1], k[2]), cross(k[2], k[0]), cross(k[0], k[1])};
  return dot(e, adjugate * e) / dot(k[0], adjugate[0]);
}

double positive_share(const CellStiffness& cells, Index cell) {
  const Mesh& mesh = cells.space().mesh();
  double sum = 0;
  for (Index i = 1; i < mesh.corners(); ++i) {
    for (Index j = 0; j < i; ++j) {
      const double coupling = cells.coupling({cell, i, j});
      if (coupling <= 0) continue;
      const Point e = mesh.vertices[mesh.cell(cell)[i]] - mesh.vertices[mesh.cell(cell)[j]];
      sum += coupling *
             (cells.tensors().empty() ? dot(e, e) : inverse_form(cells.tensors()[cell], e, mesh.dimension));
    }
  }
  return sum == 0 ? 0 : sum / mesh.cell_measure(cell);
}

}  // namespace

double rounding_growth(const CellStiffness& cells) {
  if (cells.space().degree() > 1 || !cells.tensors().terms.empty()) return kInfinity;
  const std::size_t count = cells.space().mesh().cell_count();
  std::vector<double> by_range(ceil_div(count, kCellsPerBound));
  for_each_range(count, kCellsPerBound, [&](std::size_t first, std::size_t last) {
    double largest = 0;
    for (std::size_t cell = first; cell < last; ++cell)
      largest = std::max(largest, positive_share(cells, cell));
    by_range[first / kCellsPerBound] = largest;
  });
  return 1 + 2 * std::ranges::max(by_range);
}

bool rounding_is_harmless(const CellStiffness& cells, double tolerance) {
  constexpr double kUnitRoundOff = std::numeric_limits<float>::epsilon() / 2;
  return kUnitRoundOff <= kRoundingShare * tolerance &&
         kUnitRoundOff * rounding_growth(cells) <= kRoundingShare * tolerance;
}

}  // namespace mlqmc::inline problems
