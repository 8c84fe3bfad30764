#include <gtest/gtest.h>

#include "problems/matern/field_sampler.hpp"
#include "support/dense.hpp"
#include "support/meshes.hpp"

namespace mlqmc {
namespace {

TEST(Matern, HasItsClosedFormsAtHalfIntegerSmoothness) {
  EXPECT_NEAR((Matern{3, 0.5, 2}.correlation(1)), std::exp(-0.5), 1e-14);
  EXPECT_NEAR((Matern{1, 1.5, 2}.correlation(1)), (1 + std::sqrt(0.75)) * std::exp(-std::sqrt(0.75)), 1e-14);
}

BoxHierarchy padded_boxes(const Matern& matern, std::size_t cells) {
  return BoxHierarchy(unit_cube(matern.dimension, cells, matern.default_padding(), 1 / matern.kappa()));
}

Eigen::MatrixXd covariance_of(const SpdeSampler& sampler) {
  const DenseMatrix map = sampler.linear_map();
  const Eigen::Map<const Eigen::MatrixXd> matrix(map.values.data(), static_cast<Eigen::Index>(map.rows), static_cast<Eigen::Index>(map.columns()));
  return matrix * matrix.transpose();
}

/// The largest error in the covariance of a corner of the domain with any vertex.
double covariance_error(const Matern& matern, int level) {
  const EmbeddedMesh mesh = padded_boxes(matern, matern.dimension == 3 ? 1 : 4).mesh(level);
  const Spde spde(mesh, matern, {});
  const Eigen::MatrixXd covariance =
      covariance_of(SpdeSampler(WhiteNoise(mesh.box, nullptr, ranked_layout(0, bounding_box(mesh.domain.vertices), matern)), spde, nullptr));
  double error = 0;
  for (Index k = 0; k < mesh.domain.vertices.size(); ++k) {
    const Point& vertex = mesh.domain.vertices[k];
    error = std::max(error, std::abs(covariance(0, k) - matern.correlation(std::sqrt(dot(vertex, vertex)))));
  }
  return error;
}

TEST(Field, ItsCovarianceConvergesToTheMaternFormula) {
  // At the rate min(2ν, 2), less a logarithm for ν = 1. Smoothness 3.5 and 3 take two solves.
  for (const auto& [matern, level, rate] : {std::tuple{Matern{1, 1.5, 0.4}, 4, 1.9}, {{1, 3.5, 0.6}, 4, 1.9}, {{2, 1, 0.8}, 2, 1.4},
                                            {{2, 3, 1.4}, 2, 1.8}, {{3, 0.5, 1}, 2, 0.8}}) {
    SCOPED_TRACE(matern.smoothness);
    const double fine = covariance_error(matern, level);
    EXPECT_LT(fine, matern.dimension == 3 ? 0.1 : 0.01);
    EXPECT_GT(std::log2(covariance_error(matern, level - 1) / fine), rate);
  }
}

TEST(Field, ModesHaveTheJointCovarianceOfTheEquationsAndComeLargestFirst) {
  const Matern matern{2, 1, 0.3};
  const EmbeddedMesh fine = padded_boxes(matern, 3).mesh(1);
  const EmbeddedMesh coarse = padded_boxes(matern, 3).mesh(0);
  const Spde fine_spde(fine, matern, {});
  const Spde coarse_spde(coarse, matern, {});
  const SpdeSampler exact(WhiteNoise(fine.box, &coarse.box, ranked_layout(1, bounding_box(fine.domain.vertices), matern)), fine_spde, &coarse_spde);
  std::vector<double> weights(exact.size(), 1.0);
  weights[3] = 0.25;
  const ModalSampler modal(exact, weights);
  Eigen::MatrixXd map(exact.size(), modal.inputs());
  for (Index k = 0; k < modal.inputs(); ++k) {
    std::vector<Pack> inputs(modal.inputs());
    std::vector<Pack> fields(exact.size());
    inputs[k][0] = 1;
    modal.worker()->sample(inputs, {}, fields);
    map.col(k) = dense(fields).col(0);
  }
  EXPECT_LT((map * map.transpose() - covariance_of(exact)).cwiseAbs().maxCoeff(), 1e-12);
  map.row(3) /= 2;
  const Eigen::VectorXd lengths = map.colwise().norm();
  EXPECT_TRUE(std::is_sorted(lengths.begin(), lengths.end(), [](double a, double b) { return a > b + 1e-9; }));
}

}  // namespace
}  // namespace mlqmc
