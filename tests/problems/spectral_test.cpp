#include <gtest/gtest.h>

#include <Eigen/Dense>
#include <complex>
#include <numbers>

#include "geometry/hierarchy/refined_meshes.hpp"
#include "geometry/hierarchy/separate_meshes.hpp"
#include "problems/field/random_field.hpp"
#include "problems/field/spectral/spectral_method.hpp"
#include "problems/field/spectral/spectral_sampler.hpp"
#include "support/dense.hpp"
#include "support/each_target.hpp"
#include "support/meshes.hpp"

namespace mlqmc {
namespace {

constexpr NodeValues kResolved = NodeValues::kResolvedScales;

Eigen::MatrixXd joint_covariance(const FieldSampler& sampler) {
  const DenseMatrix map = linear_map(sampler);
  const auto matrix = Eigen::MatrixXd::Map(map.values.data(), static_cast<Eigen::Index>(map.rows),
                                           static_cast<Eigen::Index>(map.columns()));
  return matrix * matrix.transpose();
}

double spectral_density(const Matern& matern, double squared_frequency) {
  const double half = matern.dimension / 2.0;
  return std::tgamma(matern.smoothness + half) / std::tgamma(matern.smoothness) /
         std::pow(std::numbers::pi, half) * std::pow(1 + squared_frequency, -matern.smoothness - half);
}

Mesh lattice(int dimension, std::size_t cells) {
  return BoxHierarchy(unit_cube(dimension, cells)).mesh(0).domain;
}

TEST(Spectral, TheFrequenciesIntegrateTheMaternSpectrumWithoutPadding) {
  for (const double smoothness : {1.0, 1.5, 2.3, 5.0}) {
    const Matern matern{1, smoothness, std::sqrt(2 * smoothness)};
    for (const double length : {1e-3, 0.3, 4.0, 60.0}) {
      const FrequencyRule rule(length, smoothness);
      const auto frequencies = rule.lowest(static_cast<std::size_t>(rule.count(2000)));
      for (const double distance : {0.0, length / 3, length}) {
        double sum = 0;
        for (const auto [omega, weight] : frequencies)
          sum += weight * spectral_density(matern, omega * omega) * std::cos(omega * distance);
        EXPECT_NEAR(sum, matern.correlation(distance), 1e-6) << smoothness << " " << length;
      }
    }
  }
  // A smooth field has nothing left for a fine grid to resolve.
  EXPECT_EQ(FrequencyRule(4, 5).count(1e3), FrequencyRule(4, 5).count(1e6));
}

TEST(Spectral, TheTransformIsThePlainSum) {
  for_each_target([] {
    for (const std::size_t points : {1, 2, 5, 6, 7, 14}) {
      const auto frequencies = FrequencyRule(2, 1).lowest(points + 2);
      constexpr std::size_t kLines = TrigonometricTransform::kBlockLines + 1;
      const std::vector<Pack> x = random_packs(2 * frequencies.size() * kLines, points);
      std::vector<Pack> out((kLines + 1) * points);
      TrigonometricTransform(frequencies, points, 0.3)(x, out.data(), kLines + 1);
      for (std::size_t i = 0; i < points; ++i) {
        const double y = 0.3 * (static_cast<double>(i) - static_cast<double>(points - 1) / 2);
        for (std::size_t line = 0; line < kLines; ++line) {
          const Pack* own = &x[2 * frequencies.size() * line];
          double sum = 0;
          for (std::size_t j = 0; j < frequencies.size(); ++j)
            sum += own[2 * j][5] * std::cos(frequencies[j].value * y) +
                   own[2 * j + 1][5] * std::sin(frequencies[j].value * y);
          EXPECT_NEAR(out[(kLines + 1) * i + line][5], sum, 1e-13);
        }
        EXPECT_EQ(out[(kLines + 1) * i + kLines], Pack{});
      }
    }
  });
}

TEST(Spectral, StencilsReproduceCubicsAndAverageOverWindows) {
  const auto cubic = [](const Point& x) { return x[0] * x[0] * x[0] - 2 * x[0] * x[1] * x[1] + x[2]; };
  std::vector<Pack> grid;
  for (int k = 0; k < 7 * 5 * 9; ++k)
    grid.push_back(Pack::filled(cubic({k % 7 * 1.0, std::floor(k % 35 / 7.0), std::floor(k / 35.0)})));
  // The last window is cut off at the end of the grid, which leaves the mean of z from 5 to 8.
  const std::vector<GridTarget> targets{
      {{0.2, 3.9, 4.5}}, {{6, 1.5, 0}}, {{2, 1, 3.3}, {0, 0, 2.5}}, {{2, 1, 7}, {0, 0, 4}}};
  for_each_target([&] {
    std::vector<Pack> values(targets.size());
    GridStencils({7, 5, 9}, 4, targets)(grid, values);
    for (int k = 0; k < 3; ++k) EXPECT_NEAR(values[k][1], cubic(targets[k].position), 1e-12);
    EXPECT_NEAR(values[3][1], cubic({2, 1, 6.5}), 1e-12);
  });
}

/// What a node takes from the cosine and the sine of one frequency along one axis.
std::complex<double> wave_at(const SpectralLevel& level, Index node, int axis, double frequency) {
  const auto [first, weights] = level.nodes.weights(node, axis);
  std::complex<double> sum;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    const double steps =
        static_cast<double>(first + i) - static_cast<double>(level.grid.points()[axis] - 1) / 2;
    sum += weights[i] * std::polar(1.0, frequency * steps * level.grid.spacing(axis));
  }
  return sum;
}

/// The quadrature of the spectral integral over the frequencies that two levels share, term by term.
double plain_covariance(const Matern& matern, const SpectralLevel& a, Index i, const SpectralLevel& b,
                        Index j) {
  std::array<std::vector<Frequency>, 3> terms;
  for (int axis = 0; axis < 3; ++axis) {
    const std::size_t shared = std::min(a.grid.frequencies(axis).size(), b.grid.frequencies(axis).size());
    for (const auto [omega, weight] : a.grid.frequencies(axis).first(shared))
      terms[axis].push_back({omega * omega, weight * std::real(wave_at(a, i, axis, omega) *
                                                               std::conj(wave_at(b, j, axis, omega)))});
  }
  double sum = 0;
  for (const Frequency& x : terms[0]) {
    for (const Frequency& y : terms[1]) {
      for (const Frequency& z : terms[2])
        sum += spectral_density(matern, x.value + y.value + z.value) * x.weight * y.weight * z.weight;
    }
  }
  return sum;
}

TEST(Spectral, TheFineCoarseAndMixedCovariancesAreThoseOfTheSeries) {
  for (const Matern& matern : {Matern{1, 0.3, 0.2}, Matern{2, 1.7, 0.4, {1, 0.3, 1}, rotated_axes({25})},
                               Matern{3, 0.5, 0.2, {1, 0.7, 0.4}, rotated_axes({25, 10, -40})}}) {
    // The meshes are neither nested nor aligned with the grid.
    const Mesh fine_mesh = random_mesh(matern.dimension, matern.dimension == 3 ? 3 : 7, 1);
    const Mesh coarse_mesh = random_mesh(matern.dimension, 2, 2);
    const SpectralBox box(matern, coarse_mesh, {});
    const SpectralLevel fine(box, FunctionSpace(fine_mesh), kResolved, nullptr);
    const SpectralLevel coarse(box, FunctionSpace(coarse_mesh), kResolved, nullptr);
    const Eigen::MatrixXd covariance = joint_covariance(SpectralSampler(fine, &coarse));

    const auto split = static_cast<Index>(fine.nodes.size());
    for (Index i = 0; i < covariance.rows(); i += 5) {
      for (Index j = 0; j <= i; j += 3) {
        ASSERT_NEAR(covariance(i, j),
                    plain_covariance(matern, i < split ? fine : coarse, i < split ? i : i - split,
                                     j < split ? fine : coarse, j < split ? j : j - split),
                    1e-12);
      }
    }
    // So the levels telescope.
    const Eigen::MatrixXd alone = joint_covariance(SpectralSampler(coarse, nullptr));
    EXPECT_LT((covariance.bottomRightCorner(alone.rows(), alone.rows()) - alone).cwiseAbs().maxCoeff(),
              1e-12);
  }
}

TEST(Spectral, SinglePrecisionMovesEachValueByItsRoundOffAlone) {
  for (const auto& [dimension, cells] : {std::pair{1, 300}, {2, 21}, {3, 5}}) {
    const std::array meshes{random_mesh(dimension, cells, 1), lattice(dimension, cells / 2)};
    const SpectralBox box({dimension, 0.8, 0.2}, meshes[1], {});
    const SpectralLevel fine(box, FunctionSpace(meshes[0]), kResolved, nullptr);
    const SpectralLevel coarse(box, FunctionSpace(meshes[1]), kResolved, nullptr);
    const SpectralSampler sampler(fine, &coarse);
    const std::array<SampleId, 2> samples{{{.index = 0}, {.index = 1}}};
    for_each_target([&] {
      const auto worker = sampler.worker();
      const auto fields = [&](bool rounds) {
        std::vector<Pack> values(sampler.size());
        worker->allow_rounding(rounds);
        worker->sample(random_packs(sampler.inputs(), 1), stream_normals(2, Purpose::kExtraNormals, samples),
                       values);
        return dense(values);
      };
      const Eigen::MatrixXd rounded = fields(true);
      const double largest = (rounded - fields(false)).cwiseAbs().maxCoeff();
      // Each addition rounds a sum of up to 4 by the relative 6e-8, and those errors are independent.
      const auto [x, y, z] = fine.grid.modes();
      EXPECT_LT(largest, 4 * 6e-8 * std::sqrt(x + y + z)) << dimension;
      EXPECT_GT(largest, 1e-9) << "it has not rounded";
      EXPECT_EQ(fields(true), rounded);
    });
  }
}

/// The largest errors of the fine, the mixed and the coarse covariance, among points half a side apart.
Eigen::Array3d errors_from_matern(const Matern& matern, std::size_t cells) {
  const std::array meshes{lattice(matern.dimension, cells), lattice(matern.dimension, cells / 2)};
  const SpectralBox box(matern, meshes[1], {});
  std::vector<SpectralLevel> levels;
  std::array<std::vector<Index>, 2> chosen;
  for (int k = 0; k < 2; ++k) {
    levels.emplace_back(box, FunctionSpace(meshes[k]), kResolved, nullptr);
    for (Index vertex = 0; vertex < meshes[k].vertices.size(); ++vertex) {
      if (std::ranges::all_of(meshes[k].vertices[vertex],
                              [](double x) { return 2 * x == std::round(2 * x); }))
        chosen[k].push_back(vertex);
    }
  }
  Eigen::Array3d errors = Eigen::Array3d::Zero();
  for (const auto& [a, b] : {std::pair{0, 0}, {0, 1}, {1, 1}}) {
    for (const Index i : chosen[a]) {
      for (const Index j : {chosen[b][0], chosen[b][chosen[b].size() / 2]}) {
        const double exact = matern.correlation(meshes[a].vertices[i], meshes[b].vertices[j]);
        errors[a + b] =
            std::max(errors[a + b], std::abs(plain_covariance(matern, levels[a], i, levels[b], j) - exact));
      }
    }
  }
  return errors;
}

TEST(SlowSpectral, TheCovariancesConvergeToTheMaternFormulaAtTwiceTheSmoothness) {
  for (const auto& [matern, cells] : {std::pair{Matern{1, 0.25, 0.4}, 256},
                                      {{1, 1.5, 0.2}, 64},
                                      {{2, 0.5, 0.3}, 64},
                                      {{2, 1, 5}, 32},
                                      {{2, 1.3, 0.1}, 64},
                                      {{2, 0.8, 0.5, {1, 0.4, 1}, rotated_axes({30})}, 128},
                                      {{3, 0.5, 0.25}, 32},
                                      {{3, 0.8, 0.6, {1, 0.6, 0.4}, rotated_axes({30, 20, 10})}, 32}}) {
    const Eigen::Array3d errors = errors_from_matern(matern, cells);
    // Over two refinements, since the points' places between those of the grid change with each.
    const Eigen::Array3d rates = (errors_from_matern(matern, cells / 4) / errors).log() / std::log(4);
    std::cout << matern.dimension << "D, smoothness " << matern.smoothness << ": errors "
              << errors.transpose() << ", rates " << rates.transpose() << '\n';
    EXPECT_LT((rates - 2 * matern.smoothness).abs().maxCoeff(), 0.4);
  }
}

TEST(Spectral, TheInputsComeByFallingInfluenceAndTheFirstCarriesALongRange) {
  const Mesh mesh = lattice(2, 8);
  for (const double length : {0.3, 100.0}) {
    const SpectralLevel level(SpectralBox({2, 1, length}, mesh, {}), FunctionSpace(mesh), kResolved, nullptr);
    const SpectralSampler sampler(level, nullptr);
    const DenseMatrix map = linear_map(sampler);
    const Eigen::VectorXd variances =
        Eigen::MatrixXd::Map(map.values.data(), 81, std::ssize(map.values) / 81).colwise().squaredNorm() / 81;
    for (Eigen::Index k = 1; k < static_cast<Eigen::Index>(sampler.inputs()); ++k)
      ASSERT_LE(variances[k], variances[k - 1] + 1e-14);
    EXPECT_GT(variances.head(length > 1 ? 1 : 64).sum(), 0.98 * variances.sum());
  }
}

TEST(Spectral, PointValuesHaveTheWholeVarianceAndCorrelationsThatConverge) {
  const Matern matern{2, 0.5, 0.3};
  const auto largest_error = [&](int cells) {
    const Mesh mesh = random_mesh(2, cells, 4);
    const SpectralLevel level(SpectralBox(matern, mesh, {}), FunctionSpace(mesh), NodeValues::kPointValues,
                              nullptr);
    const Eigen::MatrixXd covariance = joint_covariance(SpectralSampler(level, nullptr));
    double largest = 0;
    for (Index i = 0; i < covariance.rows(); ++i) {
      EXPECT_NEAR(covariance(i, i), 1, 1e-12);
      for (Index j = 0; j < i; ++j) {
        if (norm(mesh.vertices[i] - mesh.vertices[j]) < 0.25) continue;
        const double exact = matern.correlation(mesh.vertices[i], mesh.vertices[j]);
        largest = std::max(largest, std::abs(covariance(i, j) - exact));
      }
    }
    return largest;
  };
  // The rate is 2ν = 1.
  EXPECT_LT(largest_error(24), 0.45 * largest_error(8));
}

TEST(Spectral, ANodeAmongLongCellsTakesTheFieldsAverage) {
  // Twenty cells of one correlation length, then two of forty.
  Mesh mesh = lattice(1, 22);
  for (int k = 0; k <= 22; ++k) mesh.vertices[k][0] = k <= 20 ? k : 20 + 40 * (k - 20);
  const SpectralLevel level(SpectralBox({1, 0.5, 1}, mesh, {}), FunctionSpace(mesh), kResolved, nullptr);
  const Eigen::MatrixXd covariance = joint_covariance(SpectralSampler(level, nullptr));
  EXPECT_GT(covariance(10, 10), 0.75);
  // The mean of the exponential covariance over a length L has the variance 2 (L - 1) / L².
  EXPECT_NEAR(covariance(21, 21), 2.0 * 39 / 1600, 0.002);
}

/// One mesh as a hierarchy.
LevelLayout single_level(Mesh mesh, int degree) {
  return {std::make_shared<RefinedMeshes>(without_padding(std::move(mesh))), degree};
}

TEST(Spectral, TheUnresolvedVarianceIsExact) {
  for (const int degree : {1, 2}) {
    SpaceHierarchy spaces(single_level(random_mesh(2, 3, 5), degree));
    const auto method = make_spectral_method(spaces, {{2, 0.7, 0.3, {1, 0.5, 1}, rotated_axes({-20})}});
    Fingerprint fingerprint;
    const Eigen::MatrixXd covariance = joint_covariance(*method->sampler({}, fingerprint));
    const FunctionSpace& space = spaces.at(0).space;
    const auto rule = space.element().product_rule();
    const std::vector<double> unresolved = method->unresolved_variance(0)->at(space.mesh(), rule);
    for (std::size_t point = 0; point < unresolved.size(); ++point) {
      Eigen::VectorXd values = Eigen::VectorXd::Zero(covariance.rows());
      const auto dofs = space.dofs(point / rule.size());
      for (std::size_t i = 0; i < dofs.size(); ++i) values[dofs[i]] = rule[point % rule.size()].values[i];
      ASSERT_NEAR(unresolved[point], 1 - values.dot(covariance * values), 1e-12);
    }
  }
}

TEST(SlowSpectral, ConditionedItsVarianceConvergesToThatOfSimpleKriging) {
  const Matern matern{2, 1.5, 0.5};
  for (const double noise : {0.0, 0.3}) {
    std::vector<Observation> observations{{{1.4, 0.4}, 1, noise}};
    for (int k = 1; k <= 7; ++k)
      observations.push_back({{k / 8.3, std::fmod(0.618 * k, 1)}, std::sin(k), noise});
    const Kriging kriging(matern, observations);
    Eigen::MatrixXd among = noise * noise * Eigen::MatrixXd::Identity(8, 8);
    const auto correlations = [&](const Point& point) -> Eigen::VectorXd {
      return Eigen::VectorXd::NullaryExpr(
          8, [&](Eigen::Index k) { return matern.correlation(point, observations[k].point); });
    };
    for (int k = 0; k < 8; ++k) among.col(k) += correlations(observations[k].point);

    const auto error = [&](std::size_t cells) {
      const Mesh mesh = lattice(2, cells);
      const SpectralLevel level(SpectralBox(matern, mesh, kriging.points()), FunctionSpace(mesh), kResolved,
                                &kriging);
      const Eigen::MatrixXd covariance = joint_covariance(SpectralSampler(level, nullptr));
      double largest = 0;
      for (Index vertex = 0; vertex < covariance.rows(); ++vertex) {
        const Eigen::VectorXd own = correlations(mesh.vertices[vertex]);
        const double exact = 1 - own.dot(among.llt().solve(own));
        EXPECT_NEAR(kriging.variance_at(mesh.vertices[vertex]), exact, 1e-7);
        largest = std::max(largest, std::abs(covariance(vertex, vertex) - exact));
      }
      return largest;
    };
    EXPECT_LT(16 * error(16), error(4));
  }
}

TEST(Spectral, ALocallyRefinedLevelGetsNoLargerGridThanTheCostModelAllows) {
  Mesh refined = lattice(2, 16);
  for (Point& vertex : refined.vertices) vertex = {std::pow(vertex[0], 7), std::pow(vertex[1], 7)};
  SpaceHierarchy spaces({std::make_shared<SeparateMeshes>(listed_meshes({lattice(2, 8), refined}, {"a", "b"}),
                                                          without_padding, false)});
  const auto method = make_spectral_method(spaces, {{2, 1, 0.2}});
  Fingerprint fingerprint;
  EXPECT_LT(static_cast<double>(method->sampler({1, true}, fingerprint)->draws()),
            3 * method->normals({1, true}));
}

TEST(Spectral, AutoTakesTheStochasticPdeWhereAGridWouldBeLarge) {
  const auto choice = [](const LevelLayout& layout, const Matern& matern) {
    return cheaper_method(layout, {matern});
  };
  EXPECT_EQ(choice(single_level(lattice(3, 4), 1), {3, 0.5, 0.25}), FieldMethodKind::kSpectral);
  EXPECT_EQ(choice(single_level(lattice(2, 8), 1), {2, 1, 0.125}), FieldMethodKind::kSpectral);
  // A long axis, and a mesh whose cells crowd into a corner.
  EXPECT_EQ(choice(single_level(lattice(1, 5000), 1), {1, 1.5, 0.01}), FieldMethodKind::kSpde);
  Mesh graded = lattice(2, 16);
  for (Point& vertex : graded.vertices) vertex = {std::pow(vertex[0], 7), std::pow(vertex[1], 7)};
  EXPECT_EQ(choice(single_level(graded, 1), {2, 1, 0.2}), FieldMethodKind::kSpde);
}

}  // namespace
}  // namespace mlqmc
