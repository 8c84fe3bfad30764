#include <gmock/gmock.h>

#include <numeric>
#include <random>

#include "engine/distribution/sorted_samples.hpp"
#include "engine/statistics/output_moments.hpp"

namespace mlqmc {

using namespace engine;

namespace {

/// μ + (w / w̄) (y − μ), from all samples at once.
std::vector<double> linearized_ratio(std::span<const double> y, std::span<const double> w) {
  const double total = std::accumulate(w.begin(), w.end(), 0.0);
  const double mean = std::inner_product(y.begin(), y.end(), w.begin(), 0.0) / total;
  std::vector<double> z;
  for (std::size_t k = 0; k < y.size(); ++k)
    z.push_back(mean + w[k] * static_cast<double>(y.size()) / total * (y[k] - mean));
  return z;
}

void expect_same_summary(const SampleSummary& found, const SampleSummary& plain) {
  for (const auto member :
       {&SampleSummary::mean, &SampleSummary::sample_variance, &SampleSummary::estimator_variance,
        &SampleSummary::kurtosis, &SampleSummary::skewness})
    EXPECT_NEAR(found.*member / plain.*member, 1, 1e-6);
  ASSERT_EQ(found.block_depth, plain.block_depth);
  for (std::size_t k = 0; k < plain.block_depth; ++k)
    EXPECT_NEAR(found.block_differences[k] / plain.block_differences[k], 1, 1e-6);
}

TEST(WeightedMoments, AreThePlainOnesOfTheLinearizedRatios) {
  constexpr SampleSize kSize{3, 64};
  std::mt19937_64 random(1);
  std::normal_distribution<double> normal;
  std::array<std::vector<double>, 4> lists;
  auto& [fine, coarse, fine_weights, coarse_weights] = lists;
  for (std::size_t k = 0; k < kSize.samples(); ++k) {
    fine.push_back(1e3 + std::exp(normal(random)));
    coarse.push_back(fine.back() + 1e-3 * (1 + normal(random)));
    fine_weights.push_back(7 * std::exp(normal(random) + 0.1 * (fine.back() - 1e3)));
    coarse_weights.push_back(fine_weights.back() * (1 + 1e-3 * normal(random)));
  }
  const std::vector<double> z_fine = linearized_ratio(fine, fine_weights);
  const std::vector<double> z_coarse = linearized_ratio(coarse, coarse_weights);
  OutputMoments weighted;
  OutputMoments plain;
  for (std::size_t r = 0; r < kSize.randomizations; ++r) {
    weighted.add(
        SampleRun{r, fine, coarse, fine_weights, coarse_weights}.part(r * kSize.points, kSize.points));
    plain.add(SampleRun{r, z_fine, z_coarse}.part(r * kSize.points, kSize.points));
  }
  for (const auto part : {&OutputSummary::term, &OutputSummary::fine, &OutputSummary::coarse})
    expect_same_summary(weighted.summary(kSize, true).*part, plain.summary(kSize, true).*part);
}

TEST(WeightedMoments, KeepAnEventOfProbability1eMinus12ThatComesFirst) {
  const std::vector<double> y{1, 1, 0, 0};
  const std::vector<double> w{1e-12, 3e-12, 2, 2};
  OutputMoments weighted;
  weighted.add({0, y, {}, w});
  OutputMoments plain;
  plain.add({0, linearized_ratio(y, w)});
  const SampleSummary found = weighted.summary({1, 4}, false).term;
  expect_same_summary(found, plain.summary({1, 4}, false).term);
  EXPECT_NEAR(found.variance() / 1e-12, 1, 1e-6);
}

TEST(SortedSamples, CountEachValueWithItsWeight) {
  const SortedSamples sorted(std::vector{3.0, 1.0, 2.0}, std::vector{1.0, 7.0, 2.0});
  EXPECT_DOUBLE_EQ(sorted.share_below({2.5}), 0.9);
  EXPECT_EQ(sorted.quantile(0.6), 1);
  EXPECT_EQ(sorted.quantile(0.8), 2);
}

}  // namespace
}  // namespace mlqmc
