#include <gtest/gtest.h>

#include "problems/fem/assembly.hpp"
#include "problems/linalg/kernels.hpp"
#include "problems/matern/field_sampler.hpp"
#include "problems/matern/supermesh_noise.hpp"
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
  const Eigen::Map<const Eigen::MatrixXd> matrix(map.values.data(), static_cast<Eigen::Index>(map.rows),
                                                 static_cast<Eigen::Index>(map.columns()));
  return matrix * matrix.transpose();
}

/// The largest error in the covariance of a corner of the domain with any of its vertices. The noise has the
/// covariance M and the solves are a symmetric map S, so the field has S M S.
double covariance_error(const Matern& matern, int level) {
  const EmbeddedMesh mesh = padded_boxes(matern, 2).mesh(level);
  const Spde spde(embed(mesh.box, identity_order(mesh.box.cell_count())), matern, {});
  Spde::Worker worker(spde);
  std::vector<Pack> load(spde.load_size());
  std::vector<Pack> field(load.size());
  load[mesh.vertex_in_box[0]][0] = 1;
  worker.solve(load, field);
  multiply(mass_matrix(Space(mesh.box)), field, load);
  worker.solve(load, field);
  double error = 0;
  for (const Index vertex : mesh.vertex_in_box) {
    const Point& x = mesh.box.vertices[vertex];
    error = std::max(error, std::abs(field[vertex][0] - matern.correlation(std::sqrt(dot(x, x)))));
  }
  return error;
}

TEST(Field, ItsCovarianceConvergesToTheMaternFormula) {
  // At the rate min(2ν, 2), less a logarithm for ν = 1. Smoothness 3.5 and 3 take two solves.
  for (const auto& [matern, level, rate] : {std::tuple{Matern{1, 1.5, 0.4}, 6, 1.9},
                                            {{1, 3.5, 0.6}, 6, 1.9},
                                            {{2, 1, 0.5}, 4, 1.5},
                                            {{2, 3, 0.8}, 4, 1.8},
                                            {{3, 0.5, 0.3}, 3, 0.8}}) {
    EXPECT_GT(std::log2(covariance_error(matern, level - 1) / covariance_error(matern, level)), rate)
        << matern.smoothness;
  }
}

TEST(Field, ModesHaveTheJointCovarianceOfTheEquationsAndComeLargestFirst) {
  const Matern matern{2, 1, 0.3};
  const EmbeddedMesh fine = padded_boxes(matern, 3).mesh(1);
  const EmbeddedMesh coarse = padded_boxes(matern, 3).mesh(0);
  const Spde fine_spde(fine, matern, {});
  const Spde coarse_spde(coarse, matern, {});
  const SpdeSampler exact(
      std::make_unique<SupermeshNoise>(fine.box, &coarse.box,
                                       ranked_layout(1, bounding_box(fine.domain.vertices), matern)),
      fine_spde, &coarse_spde);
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
  EXPECT_TRUE(
      std::is_sorted(lengths.begin(), lengths.end(), [](double a, double b) { return a > b + 1e-9; }));
}

}  // namespace
}  // namespace mlqmc
