#include <gtest/gtest.h>

#include <Eigen/Cholesky>
#include <iostream>

#include "geometry/meshing/gmsh_program.hpp"
#include "geometry/meshing/outline.hpp"
#include "geometry/meshing/surround.hpp"
#include "problems/fem/assembly.hpp"
#include "problems/field/karhunen_loeve.hpp"
#include "problems/field/spde/noise_choice.hpp"
#include "problems/field/spde/spde_sampler.hpp"
#include "problems/field/spde/supermesh_noise.hpp"
#include "problems/linalg/kernels.hpp"
#include "support/dense.hpp"
#include "support/mass.hpp"
#include "support/meshes.hpp"

namespace mlqmc {
namespace {

TEST(Matern, HasItsClosedFormsAtHalfIntegerSmoothness) {
  EXPECT_NEAR((Matern{3, 0.5, 2}.correlation(1)), std::exp(-0.5), 1e-14);
  EXPECT_NEAR((Matern{1, 1.5, 2}.correlation(1)), (1 + std::sqrt(0.75)) * std::exp(-std::sqrt(0.75)), 1e-14);
}

TEST(Matern, ItsFirstLengthLiesAlongTheTurnedAxis) {
  const Matern matern{3, 0.5, 2, {1, 0.25, 0.1}, rotated_axes({30, 0, 90})};
  EXPECT_NEAR(matern.correlation({}, {std::sqrt(3.0), 1, 0}), std::exp(-1), 1e-14);
  EXPECT_NEAR(matern.correlation({}, {0, 0, 0.5}), std::exp(-1), 1e-14);
}

TEST(Matern, ItsTableAgreesWithTheBesselFunction) {
  for (const double smoothness : {0.25, 1.0, 2.3, 5.0}) {
    const Matern matern{2, smoothness, 0.3};
    const CorrelationTable table(matern);
    const auto distance = [](std::size_t k) { return 1e-8 * std::pow(1.012, k); };
    std::vector<double> values(2003);
    for (std::size_t k = 0; k < values.size(); ++k) values[k] = std::pow(matern.kappa() * distance(k), 2);
    table(values);
    for (std::size_t k = 0; k < values.size(); ++k)
      ASSERT_NEAR(values[k], matern.correlation(distance(k)), 1e-13) << distance(k);
  }
}

TEST(Rational, MeetsItsGoalWithFewPositiveTerms) {
  for (const double power : {1e-6, 0.01, 0.25, 0.5, 0.65, 0.75, 0.999}) {
    for (const double slope : {0.25, 1.0, 3.0}) {
      for (const double typical : {2.1, 50.0, 1e4, 1e7}) {
        const RationalGoal goal{power, 5 * typical, typical, slope, 0.05};
        const std::vector<PartialFraction> fractions = approximate_power(goal);
        EXPECT_LE(fractions.size(), goal.terms() + 3) << power << " " << slope << " " << typical;
        for (int k = 0; k <= 1000; ++k) {
          const double x = std::pow(goal.largest, k / 1000.0);
          double sum = 0;
          for (const auto [weight, shift] : fractions) sum += std::max(weight, 0.0) / (x + shift);
          ASSERT_NEAR(sum * std::pow(x, power), 1, goal.allowed(x))
              << power << " " << slope << " " << typical;
        }
      }
    }
  }
}

BoxHierarchy padded_boxes(const Matern& matern, std::size_t cells, int degree = 1) {
  BoxLayout layout = unit_cube(matern.dimension, cells);
  for (int axis = 0; axis < 3; ++axis) {
    layout.padding.width[axis] = matern.default_padding() * matern.reach(axis);
    layout.padding.decay_length[axis] = matern.reach(axis) * matern.grading_length(degree);
  }
  return BoxHierarchy(layout);
}

Eigen::MatrixXd covariance_of(const SpdeSampler& sampler) {
  const DenseMatrix map = linear_map(sampler);
  const Eigen::Map<const Eigen::MatrixXd> matrix(map.values.data(), static_cast<Eigen::Index>(map.rows),
                                                 static_cast<Eigen::Index>(map.columns()));
  return matrix * matrix.transpose();
}

/// The covariance of a vertex of the domain with each of its vertices. The noise has the covariance M and the
/// solves are a symmetric map S, so the field has S M S.
class Covariances {
 public:
  Covariances(const EmbeddedMesh& mesh, const Matern& matern, int degree = 1)
      : mesh_(&mesh),
        whole_(embed({mesh.box, identity_order(mesh.box.cell_count())})),
        space_(whole_, degree),
        spde_(space_, matern, {}),
        mass_(mass_matrix(space_.box)) {}

  std::vector<double> operator()(Index vertex) const {
    Spde::Worker worker(spde_);
    std::vector<Pack> load(spde_.load_size());
    std::vector<Pack> field(load.size());
    load[mesh_->vertex_in_box[vertex]][0] = 1;
    worker.solve(load, field);
    multiply(mass_, field, load);
    worker.solve(load, field);
    std::vector<double> row;
    for (const Index other : mesh_->vertex_in_box) row.push_back(field[other][0]);
    return row;
  }

 private:
  const EmbeddedMesh* mesh_;
  EmbeddedMesh whole_;
  EmbeddedSpace space_;
  Spde spde_;
  CsrMatrix mass_;
};

/// The largest over the pairs of the domain's middle with points an eighth apart.
double covariance_error(const Matern& matern, int level, int degree = 1) {
  const EmbeddedMesh mesh = padded_boxes(matern, 2, degree).mesh(level);
  const std::vector<Point>& points = mesh.domain.vertices;
  const std::vector<double> row = Covariances(mesh, matern, degree)(points.size() / 2);
  double error = 0;
  for (std::size_t k = 0; k < points.size(); ++k) {
    if (std::ranges::any_of(points[k], [](double x) { return 8 * x != std::round(8 * x); })) continue;
    error = std::max(error, std::abs(row[k] - matern.correlation(points[k], points[points.size() / 2])));
  }
  return error;
}

TEST(SlowField, ItsCovarianceConvergesToTheMaternFormula) {
  struct Case {
    Matern matern;
    int level;
    double margin = 0.25;  ///< Of the rate.
  };
  for (const auto& [matern, level, margin] : std::vector<Case>{
           {{1, 0.25, 0.4}, 8},
           {{1, 1.5, 0.4}, 6},
           // Levels 5 to 7 have rates of 2.7, 2.3 and 2.3, as the error falls to the padding's own 1e-6.
           {{1, 5, 0.6}, 4},
           {{2, 0.5, 0.3}, 5},
           // The error is like h² ln(1 / h). The rates on levels 4 to 6 are 1.37, 1.53 and 1.63.
           {{2, 1, 0.3}, 6, 0.45},
           {{2, 1.5, 0.3}, 5},
           {{2, 2.3, 0.3}, 5},
           {{2, 3, 0.8}, 4},
           {{2, 1.5, 0.5, {1, 0.4, 1}, rotated_axes({30})}, 5},
           {{3, 0.5, 0.3}, 4},
           // The error is like a h² − b h³, so the rate's distance from 2 only halves with each level. It is
           // 0.50 on level 3 and 0.28 on level 4, and level 5 has eight times the cells.
           {{3, 1.5, 0.4}, 4, 0.3}}) {
    const double error = covariance_error(matern, level);
    const double rate = std::log2(covariance_error(matern, level - 1) / error);
    std::cout << matern.dimension << "D, smoothness " << matern.smoothness << ": error " << error << ", rate "
              << rate << '\n';
    EXPECT_NEAR(rate, std::min(2 * matern.smoothness, 2.0), margin);
  }
}

TEST(SlowField, HigherDegreesConvergeFasterToASmoothCovariance) {
  const Matern matern{2, 4.2, 0.5};
  for (const int degree : {2, 3}) {
    EXPECT_GT(std::log2(covariance_error(matern, 2, degree) / covariance_error(matern, 3, degree)), 3.3)
        << degree;
  }
}

void expect_full_variance_at_the_boundary(const Mesh& domain, const Matern& matern) {
  Padding padding;
  std::fill_n(padding.width.begin(), domain.dimension, matern.default_padding());
  padding.decay_length.fill(matern.grading_length());
  const Box own = bounding_box(domain.vertices);
  const EmbeddedMesh mesh =
      embed(surround(domain, {own.min - padding.width, own.max + padding.width}, padding));
  const Covariances covariances(mesh, matern);
  const auto variances = [&](std::span<const Index> vertices) {
    Eigen::VectorXd values(25);
    for (int k = 0; k < 25; ++k)
      values[k] = covariances(vertices[k * vertices.size() / 25])[vertices[k * vertices.size() / 25]];
    return values;
  };
  const Outline outline(domain);
  std::vector<Index> inner;
  std::ranges::set_difference(identity_order(domain.vertices.size()), outline.vertices(),
                              std::back_inserter(inner));
  std::array<std::vector<Index>, 2> sides;
  for (const Index vertex : outline.vertices())
    sides[norm(domain.vertices[vertex]) < 0.4 ? 0 : 1].push_back(vertex);
  for (const std::vector<Index>& side : sides) {
    if (side.empty()) continue;
    const Eigen::ArrayXd deviations = variances(side).array() / variances(inner).mean() - 1;
    std::cout << domain.dimension << "D, smoothness " << matern.smoothness << ": " << deviations.minCoeff()
              << " to " << deviations.maxCoeff() << ", mean " << deviations.mean() << '\n';

    EXPECT_LT(deviations.abs().maxCoeff(), 0.05);
  }
}

TEST(SlowField, ItsVarianceAtTheBoundaryAndBesideHolesIsThatOfTheInterior) {
  const GmshJob job;
  const auto hollow = [&](const std::string& shapes, double cell_size) {
    std::vector<std::string> notes;
    return mesh_geometry(job.write("hollow.geo", "SetFactory(\"OpenCASCADE\");\n" + shapes), cell_size, 0,
                         notes);
  };
  const Mesh ring = hollow(
      "Disk(1) = {0, 0, 0, 0.6}; Disk(2) = {0, 0, 0, 0.2}; BooleanDifference{Surface{1}; "
      "Delete;}{Surface{2}; Delete;}",
      0.025);
  for (const double smoothness : {0.5, 1.0, 2.5})
    expect_full_variance_at_the_boundary(ring, {2, smoothness, 0.25});
  const Mesh shell = hollow(
      "Sphere(1) = {0, 0, 0, 0.6}; Sphere(2) = {0, 0, 0, 0.2}; BooleanDifference{Volume{1}; "
      "Delete;}{Volume{2}; Delete;}",
      0.1);
  expect_full_variance_at_the_boundary(shell, {3, 0.5, 1});
  expect_full_variance_at_the_boundary(hollow("Sphere(1) = {0, 0, 0, 0.6};", 0.1), {3, 0.5, 1});
}

/// The largest error at the vertices in the conditioned variance. The mean is checked on the way.
double kriging_error(int level, double noise) {
  const Matern matern{2, 1.5, 0.5};
  // More of them than the first level has vertices, and one outside the domain.
  std::vector<Observation> observations{{{1.2, 0.4}, 1, noise}};
  for (int k = 1; k <= 11; ++k)
    observations.push_back({{k / 12.0, std::fmod(0.618 * k, 1)}, std::sin(k), noise});
  const Kriging kriging(matern, observations);
  const EmbeddedMesh mesh = padded_boxes(matern, 2).mesh(level);
  const EmbeddedSpace space(mesh);
  const Spde spde(space, matern, {}, &kriging);
  const Eigen::MatrixXd covariance = covariance_of(
      {make_noise({NoiseChoice::Kind::kRanked, 0, true}, space, nullptr, matern), spde, nullptr});

  const auto correlations = [&](const Point& point) -> Eigen::VectorXd {
    return Eigen::VectorXd::NullaryExpr(
        12, [&](Eigen::Index k) { return matern.correlation(point, observations[k].point); });
  };
  Eigen::MatrixXd among = noise * noise * Eigen::MatrixXd::Identity(12, 12);
  for (int k = 0; k < 12; ++k) among.col(k) += correlations(observations[k].point);
  double error = 0;
  for (int vertex = 0; vertex < covariance.rows(); ++vertex) {
    const Eigen::VectorXd own = correlations(mesh.domain.vertices[vertex]);
    const Eigen::VectorXd weights = among.llt().solve(own);
    EXPECT_NEAR(spde.kriged_mean()[vertex], weights.dot(Eigen::VectorXd::Map(kriging.values().data(), 12)),
                1e-7);
    error = std::max(error, std::abs(covariance(vertex, vertex) - (1 - weights.dot(own))));
  }
  return error;
}

TEST(SlowField, ConditionedItHasTheMeanAndInTheLimitTheVarianceOfSimpleKriging) {
  for (const double noise : {0.0, 0.3}) {
    EXPECT_LT(kriging_error(0, noise), 1);
    // The ratio is 2.8 from level 2 to 3, and 3.3 from 3 to 4, on its way to 4.
    const double before = kriging_error(3, noise);
    const double error = kriging_error(4, noise);
    std::cout << "noise " << noise << ": errors " << before << ", " << error << '\n';
    EXPECT_LT(error, 0.01);
    EXPECT_LT(3 * error, before);
  }
}

TEST(Field, ModesHaveTheJointCovarianceOfTheEquationsAndComeLargestFirst) {
  const Matern matern{2, 1, 0.3};
  const EmbeddedMesh fine = padded_boxes(matern, 3).mesh(1);
  const EmbeddedMesh coarse = padded_boxes(matern, 3).mesh(0);
  const EmbeddedSpace fine_space(fine);
  const EmbeddedSpace coarse_space(coarse);
  const Spde fine_spde(fine_space, matern, {});
  const Spde coarse_spde(coarse_space, matern, {});
  const SpdeSampler exact(
      std::make_unique<SupermeshNoise>(fine_space.box, &coarse_space.box,
                                       ranked_layout(1, bounding_box(fine.domain.vertices), matern)),
      fine_spde, &coarse_spde);
  std::vector<double> weights(exact.size(), 1.0);
  weights[3] = 0.25;
  const KarhunenLoeveSampler modal(exact, weights);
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
  EXPECT_TRUE(std::ranges::is_sorted(std::span(lengths.data(), lengths.size()),
                                     [](double a, double b) { return a > b + 1e-9; }));
}

}  // namespace
}  // namespace mlqmc
