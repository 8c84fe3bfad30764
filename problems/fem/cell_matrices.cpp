#include "problems/fem/cell_matrices.hpp"

#include <cmath>

namespace mlqmc::inline problems {
namespace {

/// A cosine below this is taken for round-off.
constexpr double kRightAngle = 1e-14;

const LinearMap* tensor_of(const CellTensors& tensors, std::size_t cell) {
  return tensors.empty() ? nullptr : &tensors[cell];
}

/// ∇λ_k is the normal n_k of the facet opposite corner k, over the determinant of the edges.
template <int Dimension>
class Gradients {
 public:
  [[gnu::always_inline]] Gradients(const Mesh& mesh, std::size_t cell, const LinearMap* map = nullptr,
                                   const LinearMap* tensor = nullptr)
      : tensor_(tensor) {
    const auto corners = mesh.cell(cell);
    std::array<Point, 3> edges{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
    for (int k = 0; k < Dimension; ++k) edges[k] = mesh.vertices[corners[k + 1]] - mesh.vertices[corners[0]];
    for (int k = 0; map != nullptr && k < Dimension; ++k) edges[k] = *map * edges[k];
    const auto& [a, b, c] = edges;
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
                     const LinearMap* tensor) {
  const Gradients<Dimension> gradients(space.mesh(), cell, map, tensor);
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
void set_couplings(const Mesh& mesh, const CellTensors& tensors, std::span<double> couplings) {
  for_each_index(mesh.cell_count(), [&](std::size_t cell) {
    Gradients<Dimension>(mesh, cell, nullptr, tensor_of(tensors, cell))
        .linear_couplings(&couplings[cell * Dimension * (Dimension + 1) / 2]);
  });
}

}  // namespace

CellStiffness::CellStiffness(const FunctionSpace& space, CellTensors tensors, MeshEdges edges)
    : space_(&space),
      tensors_(std::move(tensors)),
      edges_(std::move(edges)),
      edges_per_cell_(space.mesh().corners() * space.mesh().dimension / 2) {
  if (space.degree() > 1) return;
  if (edges_.size() == 0) edges_ = space.find_edges();
  couplings_ = large_vector<double>(space.mesh().cell_count() * edges_per_cell_);
  std::array{set_couplings<1>, set_couplings<2>, set_couplings<3>}[space.mesh().dimension - 1](
      space.mesh(), tensors_, couplings_);
}

std::array<Point, 4> gradient_integrals(const Mesh& mesh, std::size_t cell) {
  if (mesh.dimension == 1) return Gradients<1>(mesh, cell).integrals();
  return mesh.dimension == 2 ? Gradients<2>(mesh, cell).integrals() : Gradients<3>(mesh, cell).integrals();
}

CellVector mass_row(const FunctionSpace& space, std::size_t cell, std::size_t i) {
  const double measure = space.mesh().cell_measure(cell);
  const CellVector& unit = space.element().mass_row(i);
  CellVector row;
  for (std::size_t j = 0, size = space.element().size(); j < size; ++j) row[j] = measure * unit[j];
  return row;
}

CellVector stiffness_row(const FunctionSpace& space, std::size_t cell, std::size_t i,
                         std::span<const double> a, const CellTensors& tensors) {
  return kSumTerms[space.mesh().dimension - 1](space, cell, i, space.element().data_rule(), a, nullptr,
                                               tensor_of(tensors, cell));
}

CellVector stiffness_term(const FunctionSpace& space, std::size_t cell, std::size_t i, std::size_t point,
                          const CellTensors& tensors) {
  return kSumTerms[space.mesh().dimension - 1](space, cell, i, space.element().data_rule().subspan(point, 1),
                                               {}, nullptr, tensor_of(tensors, cell));
}

CellVector mapped_stiffness_row(const FunctionSpace& space, std::size_t cell, std::size_t i,
                                const LinearMap* map) {
  return kSumTerms[space.mesh().dimension - 1](space, cell, i, space.element().data_rule(), {}, map, nullptr);
}

}  // namespace mlqmc::inline problems
