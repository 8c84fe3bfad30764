// Fields by region and uncertain lengths, through the exact covariance of their samplers.
#include "problems/field/formation_fields.hpp"

#include <gtest/gtest.h>

#include "support/dense.hpp"
#include "support/each_target.hpp"
#include "support/meshes.hpp"

namespace mlqmc {
namespace {

/// The unit square, with the region "west" where x < 0.5.
LevelLayout halved_square(std::size_t cells) {
  const auto add_west = [](Mesh& mesh) {
    Group& west = mesh.regions.emplace_back(Group{100, "west"});
    for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
      if (mesh.cell_centroid(cell)[0] < 0.5) west.members.push_back(cell);
    }
  };
  return {std::make_shared<BoxHierarchy>(unit_cube(2, cells), add_west)};
}

const FieldOptions kSeriesOptions{.noise = {.method = FieldMethodKind::kSpectral}};

/// The place and the formation of each node.
std::vector<std::pair<Point, std::size_t>> nodes_of(const FormationSpace& on) {
  std::vector<std::pair<Point, std::size_t>> nodes(on.space().size());
  const Mesh& mesh = on.whole().mesh();
  for (Index cell = 0; cell < mesh.cell_count(); ++cell) {
    for (std::size_t k = 0; k < mesh.corners(); ++k)
      nodes[on.space().dofs(cell)[k]] = {mesh.vertices[mesh.cell(cell)[k]], on.formation_of(cell)};
  }
  return nodes;
}

/// The mean and the covariance of a sampler's values, for one value of each parameter.
std::pair<Eigen::VectorXd, Eigen::MatrixXd> moments_given(const FieldSampler& sampler,
                                                          const std::vector<double>& parameters) {
  std::vector<Pack> values(parameters.size());
  std::ranges::transform(parameters, values.begin(), Pack::filled);
  LaneErrors errors;
  const auto worker = sampler.worker();
  worker->set_parameters({values, &errors});
  EXPECT_FALSE(errors.failed().any());
  const auto columns_from = [&](std::size_t column) {
    const auto units = [&](std::uint64_t first, std::span<Pack> out) {
      std::ranges::fill(out, Pack{});
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        if (column + lane >= first && column + lane - first < out.size())
          out[column + lane - first][lane] = 1;
      }
    };
    std::vector<Pack> inputs(sampler.inputs());
    units(0, inputs);
    std::vector<Pack> fields(sampler.size());
    worker->sample(
        inputs, [&](std::uint64_t first, std::span<Pack> out) { units(inputs.size() + first, out); }, fields);
    return dense(fields);
  };
  const std::size_t columns = sampler.inputs() + sampler.draws();
  const Eigen::VectorXd mean = columns_from(columns).col(0);
  Eigen::MatrixXd covariance = Eigen::MatrixXd::Zero(mean.size(), mean.size());
  for (std::size_t column = 0; column < columns; column += kLanes) {
    const Eigen::MatrixXd map = columns_from(column).colwise() - mean;
    covariance += map * map.transpose();
  }
  return {mean, covariance};
}

TEST(FormationFields, EachHasItsOwnCovarianceOnBothHalvesAndNoneWithTheOther) {
  const std::vector<Formation> formations{{"west", {{2, 5, 0.9}}}, {kRemainder, {{2, 4, 1.5, {1, 0.8, 1}}}}};
  for (const NoiseBasis basis : {NoiseBasis::kSpectral, NoiseBasis::kModal}) {
    SpaceHierarchy spaces(halved_square(6));
    FieldOptions options = kSeriesOptions;
    options.noise.basis = basis;
    FormationFields fields(spaces, formations, options);
    auto nodes = nodes_of(fields.space(1));
    ASSERT_EQ(nodes.size(), 14 * 13);
    std::ranges::copy(nodes_of(fields.space(0)), std::back_inserter(nodes));
    const Eigen::MatrixXd covariance = moments_given(*fields.prepare({1, true}).sampler, {}).second;
    double worst = 0;
    for (Index i = 0; i < nodes.size(); ++i) {
      for (Index j = 0; j <= i; ++j) {
        const Matern& matern = formations[nodes[i].second].field.matern;
        const double exact =
            nodes[i].second == nodes[j].second ? matern.correlation(nodes[i].first, nodes[j].first) : 0;
        worst = std::max(worst, std::abs(covariance(i, j) - exact));
      }
    }
    EXPECT_LT(worst, 1e-5);
  }
}

TEST(FormationFields, TheFirstInputsAreTheLeadingOnesOfEachInTurnAndTheTransposeIsExact) {
  SpaceHierarchy spaces(halved_square(10));
  FormationFields fields(spaces, {{"west", {{2, 1, 2}}}, {kRemainder, {{2, 1, 3}}}}, kSeriesOptions);
  const FieldLevel level = fields.prepare({1, true});
  const DenseMatrix map = linear_map(*level.sampler);
  const auto nodes = nodes_of(fields.space(1));
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    EXPECT_GT(std::abs(map(node, nodes[node].second)), 0.85);
    EXPECT_EQ(map(node, 1 - nodes[node].second), 0);
  }
  const std::vector<Pack> gradient = random_packs(map.rows, 1);
  std::vector<Pack> normals(map.columns());
  level.sampler->worker()->transpose(gradient, normals);
  const auto matrix = Eigen::MatrixXd::Map(map.values.data(), std::ssize(gradient), std::ssize(normals));
  EXPECT_LT((dense(normals) - matrix.transpose() * dense(gradient)).norm(), 1e-10);
}

/// The lengths are the parameters a and b, each between 0.5 and 50, along axes that are turned by 30°.
FieldParameters with_uncertain_lengths() {
  const Variables medians{{"a", "b"}, {5, 5}};
  std::vector<SpatialFunction> lengths;
  for (const char* name : {"a", "b"})
    lengths.emplace_back(name, std::vector<SpatialFunction::Piece>{{"", name}},
                         SpatialFunction::Range::kPositive, medians);
  const std::vector priors(2, InputDistribution::loguniform(0.5, 50));
  return {.matern = {2, 5, 5, {1, 1 + 1e-9, 1}, rotated_axes({30})},
          .lengths = std::make_shared<const UncertainLengths>(lengths, 2, priors)};
}

TEST(SlowUncertainLengths, EachSampleHasTheCovarianceOfItsOwnOnBothHalves) {
  const FieldParameters field = with_uncertain_lengths();
  SpaceHierarchy spaces(halved_square(6));
  FormationFields fields(spaces, {{"", field}}, kSeriesOptions);
  auto nodes = nodes_of(fields.space(1));
  std::ranges::copy(nodes_of(fields.space(0)), std::back_inserter(nodes));
  const FieldLevel level = fields.prepare({1, true});
  // The grid is oblique, so the shortest length has the error of interpolating from it.
  for (const auto& [a, b, tolerance] : {std::tuple{50.0, 50.0, 2e-6}, {50.0, 4.0, 2e-5}, {1.0, 20.0, 3e-3}}) {
    const Eigen::MatrixXd covariance = moments_given(*level.sampler, {a, b}).second;
    const Matern own{2, 5, a, {1, b / a * (1 + 1e-9), 1}, field.matern.axes};
    double worst = 0;
    for (Index i = 0; i < nodes.size(); ++i) {
      for (Index j = 0; j <= i; ++j)
        worst = std::max(worst, std::abs(covariance(i, j) - own.correlation(nodes[i].first, nodes[j].first)));
    }
    EXPECT_LT(worst, tolerance) << a << " " << b;
  }
}

TEST(UncertainLengths, AnObservationIsKrigedWithTheSamplesOwn) {
  const FieldParameters field = with_uncertain_lengths();
  SpaceHierarchy spaces(halved_square(8));
  const Point hole{0.3, 0.6};
  const auto kriging = std::make_shared<const UncertainKriging>(
      field, spaces.at(0).space.mesh(), std::vector<FieldObservation>{{{0, hole}, 2, 0.25}});
  FormationFields fields(spaces, {{"", field, kriging->of_sampler(), kriging}}, kSeriesOptions);
  const auto nodes = nodes_of(fields.space(0));
  const FieldLevel level = fields.prepare({0, false});
  for_each_target([&] {
    const auto [mean, covariance] = moments_given(*level.sampler, {2, 10});
    const Matern own{2, 5, 2, {1, 5, 1}, field.matern.axes};
    for (Index i = 0; i < nodes.size(); ++i) {
      const double c = own.correlation(nodes[i].first, hole);
      EXPECT_NEAR(mean[i], 2 * c / 1.25, 1e-8);
      EXPECT_NEAR(covariance(i, i), 1 - c * c / 1.25, 1e-4);
    }
  });
}

}  // namespace
}  // namespace mlqmc
