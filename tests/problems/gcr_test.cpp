#include "problems/linalg/gcr.hpp"

#include <gtest/gtest.h>

#include <Eigen/Dense>

#include "problems/diffusion/balance/balance_kernels.hpp"
#include "problems/diffusion/balance/rounded_jacobian.hpp"
#include "support/dense.hpp"
#include "support/each_target.hpp"

namespace mlqmc {
namespace {

/// Random flows from each node to the three before it. No lane's matrix is symmetric.
struct RandomFlows {
  static constexpr Index kNodes = 37;

  RandomFlows() {
    for (Index i = 0; i < kNodes; ++i) {
      for (Index j = i - std::min<Index>(i, 3); j <= i; ++j) {
        pattern.items.push_back(j);
        if (j < i) edges.push_back({i, j});
      }
      pattern.close_row();
    }
    forward = random_packs(edges.size(), 1, 1, 2);
    backward = random_packs(edges.size(), 2, 1, 2);
  }

  [[nodiscard]] FlowDerivatives derivatives() const { return {forward, backward, sums}; }

  [[nodiscard]] Eigen::MatrixXd matrix(int lane) const {
    Eigen::MatrixXd a = dense(sums).col(lane).asDiagonal();
    for (std::size_t edge = 0; edge < edges.size(); ++edge) {
      const auto [i, j] = edges[edge];
      a(i, i) += forward[edge][lane];
      a(j, i) -= forward[edge][lane];
      a(j, j) += backward[edge][lane];
      a(i, j) -= backward[edge][lane];
    }
    return a;
  }

  AdjacencyList<Index> pattern;
  std::vector<FlowEdge> edges;
  std::vector<Pack> forward;
  std::vector<Pack> backward;
  std::vector<Pack> sums = random_packs(kNodes, 3, 1, 2);
};

TEST(RoundedJacobian, ItsProductIsThatOfTheDenseMatrix) {
  const RandomFlows flows;
  const std::vector<Pack> inverses = random_packs(RandomFlows::kNodes, 4, 0.5, 2);
  const std::vector<FloatPack> y = converted_all<float>(random_packs(RandomFlows::kNodes, 5));
  for_each_target([&] {
    RoundedJacobian rounded(flows.pattern);
    rounded.set(flows.derivatives(), inverses, Pack::filled(3));
    std::vector<FloatPack> product(y.size(), FloatPack::filled(NAN));
    rounded.multiply(y, product);
    const Eigen::MatrixXd x = 3 * dense(inverses).cwiseProduct(dense(converted_all<Real>(y)));
    for (const int lane : {0, 7})
      EXPECT_TRUE(
          dense(converted_all<Real>(product)).col(lane).isApprox(flows.matrix(lane) * x.col(lane), 1e-6));
  });
}

/// Lane 1 is left out, lane 2 stops early, lane 3 has huge numbers, and lane 4 has none.
template <class T>
void expect_gcr_to_reach(double reduction) {
  const RandomFlows flows;
  const auto multiply = [&](std::span<const PackOf<T>> z, std::span<PackOf<T>> q) {
    std::vector<Pack> product(z.size());
    multiply_derivatives(flows.edges, flows.derivatives(), converted_all<Real, T>({z.begin(), z.end()}),
                         product);
    std::ranges::copy(converted_all<T>(product), q.begin());
  };
  const auto identity = [](std::span<const PackOf<T>> r, std::span<PackOf<T>> z) {
    std::ranges::copy(r, z.begin());
  };
  std::vector<Pack> b = random_packs(RandomFlows::kNodes, 6);
  for (Pack& own : b) own = own * Pack{1, 1, 1, 1e100, NAN, 1, 1, 1};
  const Eigen::VectorXd norms = dense(b).cwiseAbs().colwise().sum();
  Pack target;
  for (int lane = 0; lane < norms.size(); ++lane) target[lane] = (lane == 2 ? 0.1 : reduction) * norms[lane];

  std::vector<Pack> x(b.size(), Pack::filled(7));
  EXPECT_EQ(Gcr<T>().solve({multiply, identity}, b, x, target, ~LaneMask(0b10), 200), LaneMask(0b10000));
  const auto residual = [&](int lane) {
    return (dense(b).col(lane) - flows.matrix(lane) * dense(x).col(lane)).lpNorm<1>();
  };
  for (const int lane : {0, 2, 3, 7}) EXPECT_LT(residual(lane), 1.1 * target[lane]) << lane;
  EXPECT_GT(residual(2), 0.1 * target[2]);
  EXPECT_TRUE(dense(x).col(1).isConstant(7));
  EXPECT_TRUE(dense(x).col(4).isZero(0));
}

TEST(Gcr, EachLaneStopsAtItsOwnTrueResidual) {
  for_each_target([] {
    expect_gcr_to_reach<float>(1e-5);
    expect_gcr_to_reach<Real>(1e-12);
  });
}

}  // namespace
}  // namespace mlqmc
