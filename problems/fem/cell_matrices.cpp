#include "problems/fem/cell_matrices.hpp"

#include <cmath>

namespace mlqmc {
namespace {

/// A cosine below this is taken for round-off.
constexpr double kRightAngle = 1e-14;

/// ∇λ_k is the normal n_k of the facet opposite corner k, over the determinant of the edges.
template <int Dimension>
class Gradients {
 public:
  Gradients(const Mesh& mesh, std::size_t cell, const LinearMap* map, CellTensors tensors)
      : tensor_(tensors.empty() ? nullptr : &tensors[cell]) {
    const auto corners = mesh.cell(cell);
    const auto edge = [&](int k) {
      if (k >= Dimension) return Point{0, k == 1 ? 1.0 : 0.0, k == 2 ? 1.0 : 0.0};
      const Point own = mesh.vertices[corners[k + 1]] - mesh.vertices[corners[0]];
      return map == nullptr ? own : *map * own;
    };
    const Point a = edge(0);
    const Point b = edge(1);
    const Point c = edge(2);
    normals_[1] = cross(b, c);
    if constexpr (Dimension > 1) normals_[2] = cross(c, a);
    if constexpr (Dimension > 2) normals_[3] = cross(a, b);
    normals_[0] = Point{} - normals_[1] - normals_[2] - normals_[3];
    determinant_ = dot(a, normals_[1]);
    scale_ = 1 / (kFactorial * std::abs(determinant_));
  }

  [[nodiscard]] std::array<Point, 4> integrals() const {
    const double factor = std::copysign(1 / kFactorial, determinant_);
    return {factor * normals_[0], factor * normals_[1], factor * normals_[2], factor * normals_[3]};
  }

  void linear_row(std::size_t i, double a, CellVector& row) const {
    const Point own = flux(scale_ * normals_[i]);
    for (int j = 0; j <= Dimension; ++j) row[j] = a * coupling(own, j);
  }

  /// Writes the entries below the diagonal.
  void linear_couplings(double* out) const {
#pragma GCC unroll 3
    for (int i = 1; i <= Dimension; ++i) {
      const Point own = flux(scale_ * normals_[i]);
      for (int j = 0; j < i; ++j) *out++ = coupling(own, j);
    }
  }

  void add_term(const TabulatedPoint& point, std::size_t i, double a, CellVector& row) const {
    Point own{};
    for (int k = 0; k <= Dimension; ++k)
      own = own + a * point.weight * scale_ * point.derivatives[i][k] * normals_[k];
    own = flux(own);
    Barycentric products{};
    for (int k = 0; k <= Dimension; ++k) products[k] = dot(own, normals_[k]);
    for (std::size_t j = 0; j < point.derivatives.size(); ++j) row[j] += dot(products, point.derivatives[j]);
  }

 private:
  [[nodiscard]] Point flux(const Point& gradient) const {
    return tensor_ == nullptr ? gradient : *tensor_ * gradient;
  }

  [[nodiscard]] double coupling(const Point& own, int j) const {
    const double product = dot(own, normals_[j]);
    return product * product > kRightAngle * kRightAngle * dot(own, own) * dot(normals_[j], normals_[j])
               ? product
               : 0;
  }

  static constexpr double kFactorial = std::array{1, 2, 6}[Dimension - 1];

  const LinearMap* tensor_;
  std::array<Point, 4> normals_{};
  double determinant_;
  double scale_;
};

template <int Dimension>
CellVector sum_terms(const FunctionSpace& space, std::size_t cell, std::size_t i,
                     std::span<const TabulatedPoint> points, std::span<const double> a, const LinearMap* map,
                     CellTensors tensors) {
  const Gradients<Dimension> gradients(space.mesh(), cell, map, tensors);
  CellVector row;
  if (space.degree() == 1) {
    gradients.linear_row(i, a.empty() ? 1 : a[0], row);
    return row;
  }
  row.fill(0);
  for (std::size_t k = 0; k < points.size(); ++k) gradients.add_term(points[k], i, a.empty() ? 1 : a[k], row);
  return row;
}

constexpr std::array kSumTerms{sum_terms<1>, sum_terms<2>, sum_terms<3>};

template <int Dimension>
void set_couplings(const Mesh& mesh, CellTensors tensors, std::span<double> couplings) {
  for_each_index(mesh.cell_count(), [&](std::size_t cell) {
    Gradients<Dimension>(mesh, cell, nullptr, tensors)
        .linear_couplings(&couplings[cell * Dimension * (Dimension + 1) / 2]);
  });
}

}  // namespace

CellStiffness::CellStiffness(const FunctionSpace& space, CellTensors tensors)
    : space_(&space),
      tensors_(tensors),
      corners_(space.mesh().corners()),
      pairs_(corners_ * (corners_ - 1) / 2) {
  if (space.degree() > 1) return;
  couplings_.resize(space.mesh().cell_count() * pairs_);
  std::array{set_couplings<1>, set_couplings<2>, set_couplings<3>}[space.mesh().dimension - 1](
      space.mesh(), tensors, couplings_);
}

std::array<Point, 4> gradient_integrals(const Mesh& mesh, std::size_t cell) {
  if (mesh.dimension == 1) return Gradients<1>(mesh, cell, nullptr, {}).integrals();
  return mesh.dimension == 2 ? Gradients<2>(mesh, cell, nullptr, {}).integrals()
                             : Gradients<3>(mesh, cell, nullptr, {}).integrals();
}

CellVector mass_row(const FunctionSpace& space, std::size_t cell, std::size_t i) {
  const double measure = space.mesh().cell_measure(cell);
  const CellVector& unit = space.element().mass_row(i);
  CellVector row;
  for (std::size_t j = 0, size = space.element().size(); j < size; ++j) row[j] = measure * unit[j];
  return row;
}

CellVector stiffness_row(const FunctionSpace& space, std::size_t cell, std::size_t i,
                         std::span<const double> a, CellTensors tensors) {
  return kSumTerms[space.mesh().dimension - 1](space, cell, i, space.element().data_rule(), a, nullptr,
                                               tensors);
}

CellVector stiffness_term(const FunctionSpace& space, std::size_t cell, std::size_t i, std::size_t point,
                          CellTensors tensors) {
  return kSumTerms[space.mesh().dimension - 1](space, cell, i, space.element().data_rule().subspan(point, 1),
                                               {}, nullptr, tensors);
}

CellVector mapped_stiffness_row(const FunctionSpace& space, std::size_t cell, std::size_t i,
                                const LinearMap* map) {
  return kSumTerms[space.mesh().dimension - 1](space, cell, i, space.element().data_rule(), {}, map, {});
}

}  // namespace mlqmc
