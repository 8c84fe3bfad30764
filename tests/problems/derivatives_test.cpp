#include <gmock/gmock.h>

#include "problems/diffusion/problem.hpp"
#include "support/level_outputs.hpp"
#include "support/meshes.hpp"
#include "support/requests.hpp"

namespace mlqmc {
namespace {

DiffusionParameters pumped_square() {
  constexpr auto kFixed = BoundaryCondition::Kind::kDirichlet;
  return {.levels = {std::make_shared<BoxHierarchy>(unit_cube(2, 8))},
          .field = {{2, 1, 0.3}},
          .noise = {.method = FieldMethodKind::kSpectral},
          .equation = EquationParameters{0,
                                         {{"xmin", kFixed, 1}, {"xmax", kFixed, 0}},
                                         {},
                                         {{"W", {0.6, 0.45}, {0.6, 0.45}, 0.1, 0.01}}},
          .outputs = {outflow_at("xmax"), time_from({0.1, 0.8}), head_at({0.25, 0.5})},
          .solution_statistics = true};
}

TEST(FlowRequests, OneHalfOfOneOutputIsAsInTheWholeSample) {
  const auto problem = make_diffusion_problem(pumped_square());
  const auto level = problem->prepare({1, true});
  const RequestedBatch whole(*level, 3, {});
  for (const std::int32_t half : {MLQMC_FINE_HALF, MLQMC_COARSE_HALF}) {
    for (std::size_t output = 0; output < 3; ++output) {
      const RequestedBatch part(*level, 3, {.half = half, .output_count = 1, .outputs = &output});
      EXPECT_EQ(part.of(half)[output], whole.of(half)[output]) << output;
    }
  }
}

TEST(FlowRequests, SumsTakeTheWeightsOfTheirHalf) {
  const auto problem = make_diffusion_problem(pumped_square());
  EXPECT_TRUE(declarations_of(*problem).weighs_sums);
  const auto level = problem->prepare({1, true});
  const InputPack weights{{0.5, 2, 0, 1, 3, 0.1, 1, 4}};
  const RequestedBatch batch(*level, 3, {.half = MLQMC_COARSE_HALF, .weights = &weights[0]});
  constexpr std::size_t kCoarseVertices = 81;
  const auto coarse = std::span(batch.sums).last(2 * kCoarseVertices);
  EXPECT_THAT(std::vector(batch.sums.begin(), batch.sums.end() - std::ssize(coarse)), testing::Each(0));
  // The head is that of a vertex, and the sums are measured from the middle of the fixed heads.
  double sum = 0;
  double squares = 0;
  for (std::size_t k = 0; k < kInputLanes; ++k) {
    sum += weights[k] * (batch.coarse[2][k] - 0.5);
    squares += weights[k] * std::pow(batch.coarse[2][k] - 0.5, 2);
  }
  const auto vertex = std::ranges::find_if(coarse, [&](double own) { return std::abs(own - sum) < 1e-9; });
  ASSERT_LT(vertex - coarse.begin(), kCoarseVertices);
  EXPECT_NEAR(vertex[kCoarseVertices], squares, 1e-9);
}

}  // namespace
}  // namespace mlqmc
