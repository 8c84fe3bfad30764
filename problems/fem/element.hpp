#pragma once

#include <span>
#include <vector>

#include "problems/fem/quadrature.hpp"

namespace mlqmc::inline problems {

inline constexpr int kMaxDegree = 3;

/// One number for each basis function of a cell; those beyond them are undefined.
using CellVector = std::array<double, 20>;

/// A quadrature point, with the basis functions and their derivatives by the barycentric coordinates.
struct TabulatedPoint : QuadraturePoint {
  CellVector values;
  std::vector<Barycentric> derivatives;
};

/// Lagrange's basis of degree p on a simplex, on equally spaced nodes. The corners come first.
class Element {
 public:
  /// A node is the mean of p corners, listed in ascending order.
  using Node = std::array<int, kMaxDegree>;

  /// The dimension may be 0, for the facets of a 1D mesh.
  static const Element& lagrange(int dimension, int degree);

  [[nodiscard]] int degree() const { return degree_; }
  [[nodiscard]] std::size_t size() const { return nodes_.size(); }
  [[nodiscard]] std::span<const Node> nodes() const { return nodes_; }
  [[nodiscard]] Barycentric node_position(std::size_t i) const;
  [[nodiscard]] CellVector values(const Barycentric& at) const;

  /// ∫ φ_i φ_j and ∫ φ_i on a simplex of measure 1.
  [[nodiscard]] const CellVector& mass_row(std::size_t i) const { return mass_[i]; }
  [[nodiscard]] double integral(std::size_t i) const { return integrals_[i]; }

  /// Exact for degree 2p - 1, which keeps the order 2p of outputs. For p = 1 it is the centroid.
  [[nodiscard]] std::span<const TabulatedPoint> data_rule() const { return data_rule_; }
  /// Exact for products of basis functions.
  [[nodiscard]] std::span<const TabulatedPoint> product_rule() const { return product_rule_; }

 private:
  Element(int dimension, int degree);

  [[nodiscard]] std::vector<TabulatedPoint> tabulate(const std::vector<QuadraturePoint>& rule) const;

  int degree_;
  std::vector<Node> nodes_;
  std::vector<std::array<int, 4>> powers_;  ///< How often each corner counts in each node.
  std::vector<TabulatedPoint> data_rule_;
  std::vector<TabulatedPoint> product_rule_;
  std::vector<CellVector> mass_;
  CellVector integrals_{};
};

}  // namespace mlqmc::inline problems
