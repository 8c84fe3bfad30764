#include "problems/fem/element.hpp"

#include <algorithm>

namespace mlqmc::inline problems {
namespace {

// φ = Π_k f(power_k, p λ_k), where f(n, t) = t (t - 1) … (t - n + 1) / n!.

std::array<double, kMaxDegree + 1> factors(double t) {
  return {1, t, t * (t - 1) / 2, t * (t - 1) * (t - 2) / 6};
}
std::array<double, kMaxDegree + 1> slopes(double t) { return {0, 1, t - 0.5, (t * (3 * t - 6) + 2) / 6}; }

std::vector<Element::Node> lattice_nodes(int dimension, int degree) {
  std::vector<Element::Node> nodes{{}};
  for (int k = 0; k < degree; ++k) {
    std::vector<Element::Node> longer;
    for (Element::Node node : nodes) {
      for (node[k] = k == 0 ? 0 : node[k - 1]; node[k] <= dimension; ++node[k]) longer.push_back(node);
    }
    nodes = std::move(longer);
  }
  std::ranges::stable_partition(nodes,
                                [&](const Element::Node& node) { return node[0] == node[degree - 1]; });
  return nodes;
}

}  // namespace

const Element& Element::lagrange(int dimension, int degree) {
  static const std::vector<Element> all = [] {
    std::vector<Element> elements;
    for (int k = 0; k < 4 * kMaxDegree; ++k) elements.push_back({k / kMaxDegree, k % kMaxDegree + 1});
    return elements;
  }();
  return all[dimension * kMaxDegree + degree - 1];
}

Element::Element(int dimension, int degree)
    : degree_(degree),
      nodes_(lattice_nodes(dimension, degree)),
      powers_(nodes_.size()),
      mass_(nodes_.size()) {
  for (std::size_t i = 0; i < size(); ++i) {
    for (int k = 0; k < degree; ++k) ++powers_[i][nodes_[i][k]];
  }
  data_rule_ = tabulate(gauss_rule(dimension, degree));
  product_rule_ = tabulate(gauss_rule(dimension, degree + 1));
  for (const TabulatedPoint& point : product_rule_) {
    for (std::size_t i = 0; i < size(); ++i) {
      integrals_[i] += point.weight * point.values[i];
      for (std::size_t j = 0; j < size(); ++j)
        mass_[i][j] += point.weight * (point.values[i] * point.values[j]);
    }
  }
}

Barycentric Element::node_position(std::size_t i) const {
  Barycentric at;
  std::ranges::transform(powers_[i], at.begin(), [&](double power) { return power / degree_; });
  return at;
}

CellVector Element::values(const Barycentric& at) const {
  const std::array f{factors(degree_ * at[0]), factors(degree_ * at[1]), factors(degree_ * at[2]),
                     factors(degree_ * at[3])};
  CellVector result;
  for (std::size_t i = 0; i < size(); ++i) {
    const auto& [a, b, c, d] = powers_[i];
    result[i] = f[0][a] * f[1][b] * f[2][c] * f[3][d];
  }
  return result;
}

std::vector<TabulatedPoint> Element::tabulate(const std::vector<QuadraturePoint>& rule) const {
  std::vector<TabulatedPoint> table;
  for (const QuadraturePoint& point : rule) {
    std::vector<Barycentric> derivatives(size());
    for (std::size_t entry = 0; entry < 4 * size(); ++entry) {
      double product = degree_;
      for (std::size_t k = 0; k < 4; ++k)
        product *= (k == entry % 4 ? slopes : factors)(degree_ * point.at[k])[powers_[entry / 4][k]];
      derivatives[entry / 4][entry % 4] = product;
    }
    table.push_back({point, values(point.at), std::move(derivatives)});
  }
  return table;
}

}  // namespace mlqmc::inline problems
