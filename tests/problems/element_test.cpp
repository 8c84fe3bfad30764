#include <gtest/gtest.h>

#include <cmath>

#include "problems/fem/assembly.hpp"
#include "support/mass.hpp"
#include "support/meshes.hpp"

namespace mlqmc {
namespace {

TEST(Quadrature, IsExactToItsDegree) {
  for (int dimension = 1; dimension <= 3; ++dimension) {
    for (int n = 1; n <= 4; ++n) {
      // The mean of Π λ_k^(a_k) is d! Π a_k! / (d + Σ a_k)!.
      for (int code = 0; code < 1 << 3 * (dimension + 1); ++code) {
        const std::array powers{code & 7, code >> 3 & 7, code >> 6 & 7, code >> 9};
        const int degree = powers[0] + powers[1] + powers[2] + powers[3];
        if (degree >= 2 * n) continue;
        double sum = 0;
        for (auto [at, term] : gauss_rule(dimension, n)) {
          for (int k = 0; k < 4; ++k) term *= std::pow(at[k], powers[k]) / std::tgamma(powers[k] + 1);
          sum += term;
        }
        ASSERT_NEAR(sum * std::tgamma(dimension + degree + 1) / std::tgamma(dimension + 1), 1, 1e-13);
      }
    }
  }
}

double quadratic_form(const CsrMatrix& matrix, std::span<const double> v) {
  double sum = 0;
  for (std::size_t row = 0; row < v.size(); ++row) {
    for (const auto [column, value] : matrix[row]) sum += v[row] * value * v[column];
  }
  return sum;
}

TEST(FunctionSpace, HoldsThePolynomialsOfItsDegree) {
  for (int dimension = 1; dimension <= 3; ++dimension) {
    const Mesh lattice = BoxHierarchy(unit_cube(dimension, 2)).mesh(0).box;
    const Mesh mesh = random_mesh(dimension, 2, 5);
    for (int p = 1; p <= 3; ++p) {
      EXPECT_EQ(FunctionSpace(lattice, p).size(), std::pow(2 * p + 1, dimension));
      const FunctionSpace space(mesh, p);
      std::vector<double> v;
      for (Index dof = 0; dof < space.size(); ++dof)
        v.push_back(std::pow(space.node(dof).point[dimension - 1], p));
      EXPECT_NEAR(quadratic_form(mass_matrix(space), v), 1.0 / (2 * p + 1), 1e-13);
      EXPECT_NEAR(quadratic_form(stiffness_matrix(CellStiffness(space), identity_order(v.size())), v),
                  p * p / (2.0 * p - 1), 1e-12);
    }
  }
}

}  // namespace
}  // namespace mlqmc
