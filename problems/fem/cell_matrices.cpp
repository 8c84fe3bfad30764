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
    std::array<Point, 3> edges{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    for (int k = 0; k < Dimension; ++k) {
      const Point edge = mesh.vertices[corners[k + 1]] - mesh.vertices[corners[0]];
      edges[k] = map == nullptr ? edge : *map * edge;
    }
    for (int k = 0; k < Dimension; ++k) {
      normals_[k + 1] = cross(edges[(k + 1) % 3], edges[(k + 2) % 3]);
      normals_[0] = normals_[0] - normals_[k + 1];
    }
    scale_ = 1 / (std::array{1, 2, 6}[Dimension - 1] * std::abs(dot(edges[0], normals_[1])));
  }

  void linear_row(std::size_t i, double a, CellVector& row) const {
    const Point own = flux(scale_ * normals_[i]);
    for (int j = 0; j <= Dimension; ++j) {
      const double product = dot(own, normals_[j]);
      row[j] = product * product > kRightAngle * kRightAngle * dot(own, own) * dot(normals_[j], normals_[j])
                   ? a * product
                   : 0;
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

  const LinearMap* tensor_;
  std::array<Point, Dimension + 1> normals_{};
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

}  // namespace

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
