#include "problems/fem/rounding.hpp"

#include "sampling/pack.hpp"

namespace mlqmc::inline problems {
namespace {

/// The bound's share of the tolerance. It holds if all roundings have the worst sign, and they mostly cancel.
constexpr double kRoundingShare = 0.25;
constexpr std::size_t kCellsPerBound = 8192;

/// eᵀK⁻¹e, by Cramer's rule. In 1D no coupling is positive.
double inverse_form(const LinearMap& k, const Point& e, int dimension) {
  if (dimension == 2) {
    return (k[1][1] * e[0] * e[0] - 2 * k[0][1] * e[0] * e[1] + k[0][0] * e[1] * e[1]) /
           (k[0][0] * k[1][1] - k[0][1] * k[0][1]);
  }
  const LinearMap adjugate{cross(k[1], k[2]), cross(k[2], k[0]), cross(k[0], k[1])};
  return dot(e, adjugate * e) / dot(k[0], adjugate[0]);
}

double positive_share(const CellStiffness& cells, Index cell) {
  if (std::ranges::max(cells.couplings(cell)) <= 0) return 0;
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

bool floats_resolve(double tolerance) {
  return std::numeric_limits<float>::epsilon() / 2 <= kRoundingShare * tolerance;
}

bool rounding_is_harmless(const CellStiffness& cells, double tolerance) {
  return floats_resolve(tolerance) && floats_resolve(tolerance / rounding_growth(cells));
}

}  // namespace mlqmc::inline problems
