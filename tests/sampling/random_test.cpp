#include <boost/math/distributions/normal.hpp>
#include <numbers>
#include <set>

#include "sampling/inverse_normal.hpp"
#include "sampling/random.hpp"
#include "support/each_target.hpp"

namespace mlqmc {
namespace {

std::vector<InputPack> normals_of(std::uint64_t seed, std::span<const SampleId> samples, std::uint64_t first,
                                  std::size_t count) {
  std::vector<InputPack> values(count);
  RandomStreams(seed, Purpose::kInputs, samples).normals(first, count, values.data());
  return values;
}

std::array<SampleId, kInputLanes> first_samples() {
  std::array<SampleId, kInputLanes> samples;
  for (std::size_t lane = 0; lane < kInputLanes; ++lane) samples[lane].index = lane;
  return samples;
}

TEST(Random, PhiloxGivesItsAuthorsKnownAnswers) {
  const auto block = [](std::array<std::uint64_t, 4> counter, std::array<std::uint32_t, 2> key) {
    RandomStreams::State state{{}, key};
    std::ranges::transform(counter, state.counter.begin(), WordPack::filled);
    std::array<WordPack, 2> words{};
    RandomStreams(state).words(0, words);
    return std::pair(words[0][kInputLanes - 1], words[1][0]);
  };
  for_each_target([&] {
    EXPECT_EQ(block({}, {}), std::pair(0xe169c58d6627e8d5, 0x9b00dbd8bc57ac4c));
    EXPECT_EQ(block({0x243f6a88, 0x85a308d3, 0x13198a2e, 0x03707344}, {0xa4093822, 0x299f31d0}),
              std::pair(0x94fdccebd16cfe09, 0x24126ea15001e420UL));
  });
}

TEST(Random, ANumberDependsOnItsPositionAndNotOnItsLaneOrRequest) {
  for_each_target([] {
    const auto all = normals_of(7, first_samples(), 0, 200);
    for (const std::size_t first : {0, 1, 31, 32, 33}) {
      for (const std::size_t count : {1, 2, 31, 64, 65}) {
        const auto part = normals_of(7, std::array{SampleId{0, 0, 5}}, first, count);
        for (std::size_t k = 0; k < count; ++k) ASSERT_EQ(part[k][0], all[first + k][5]);
      }
    }
  });
}

TEST(Random, TheSecondOfAnAntitheticPairMirrorsTheFirst) {
  for_each_target([] {
    const RandomStreams paired(7, Purpose::kInputs, first_samples(), Pairing::kAntithetic);
    std::vector<InputPack> normals(50);
    std::vector<InputPack> uniforms(50);
    paired.normals(3, normals.size(), normals.data());
    paired.uniforms(3, uniforms.size(), uniforms.data());
    const auto independent = normals_of(7, first_samples(), 3, normals.size());
    for (std::size_t k = 0; k < normals.size(); ++k) {
      for (std::size_t lane = 0; lane < kInputLanes; lane += 2) {
        ASSERT_EQ(normals[k][lane], independent[k][lane]);
        ASSERT_EQ(normals[k][lane + 1], -normals[k][lane]);
        ASSERT_EQ(uniforms[k][lane + 1], 1 - uniforms[k][lane]);
      }
    }
  });
}

TEST(Random, EveryPartOfTheIdentityChangesTheStream) {
  std::set<double> seen;
  std::size_t count = 0;
  for (const std::uint64_t seed : {0UL, 1UL, 1UL << 32}) {
    for (const SampleId id : {SampleId{},
                              {1, 0, 0},
                              {0, 1, 0},
                              {0, 0, 1},
                              {0, 0, 1UL << 32},
                              {0, 0, 1UL << 47},
                              {0, 1U << 19, 0}}) {
      for (const std::uint64_t position : {0UL, 1UL, 1UL << 33, 1UL << 48}) {
        seen.insert(normals_of(seed, std::array{id}, position, 1)[0][0]);
        ++count;
      }
    }
  }
  EXPECT_EQ(seen.size(), count);
}

TEST(Random, NormalsAreTheBoxMullerTransformOfTheUniforms) {
  for_each_target([] {
    const RandomStreams streams(3, Purpose::kInputs, first_samples());
    std::vector<InputPack> uniforms(2000);
    streams.uniforms(0, uniforms.size(), uniforms.data());
    const auto normals = normals_of(3, first_samples(), 0, uniforms.size());
    for (std::size_t k = 0; k < normals.size(); k += 2) {
      const double radius = std::sqrt(-2 * std::log(uniforms[k][2]));
      const double angle = (uniforms[k + 1][2] - 0.5) * std::numbers::pi / 2;
      const double a = std::abs(normals[k][2]);
      const double b = std::abs(normals[k + 1][2]);
      ASSERT_NEAR(std::max(a, b), radius * std::cos(angle), 4e-15 * radius);
      ASSERT_NEAR(std::min(a, b), radius * std::abs(std::sin(angle)), 4e-15 * radius);
    }
  });
}

TEST(Random, PairsOfNormalsFillThePlaneEvenlyAcrossPositionsLanesAndSeeds) {
  const auto values = normals_of(0, first_samples(), 0, 200'000);
  const auto next_seed = normals_of(1, first_samples(), 0, values.size());
  const auto chi_square = [&](const auto& partner) {
    const auto bin = [](double x) {
      return static_cast<std::size_t>(4 * std::erfc(x / std::numbers::sqrt2));
    };
    std::array<double, 64> counts{};
    for (std::size_t k = 0; k < values.size(); k += 2) ++counts.at(8 * bin(values[k][0]) + bin(partner(k)));
    const double expected = static_cast<double>(values.size()) / 2 / 64;
    double sum = 0;
    for (const double count : counts) sum += (count - expected) * (count - expected) / expected;
    return sum;
  };
  constexpr double kOnceInAThousand = 103.4;  // With 63 degrees of freedom.
  EXPECT_LT(chi_square([&](std::size_t k) { return values[k + 1][0]; }), kOnceInAThousand);
  EXPECT_LT(chi_square([&](std::size_t k) { return values[k][1]; }), kOnceInAThousand);
  EXPECT_LT(chi_square([&](std::size_t k) { return next_seed[k][0]; }), kOnceInAThousand);
}

TEST(InverseNormal, AgreesWithBoostToRoundOffFromTheCentreToTheFarTails) {
  std::vector<double> probabilities{0.5, 0.075, 0.925, 0x1p-53, 1 - 0x1p-53, 1e-300};
  for (int k = 1; k < 1000; ++k) probabilities.push_back(k / 1000.0);
  for (int k = 1; k < 800; ++k)
    probabilities.insert(probabilities.end(), {std::exp(-k / 4.0), 1 - std::exp(-k / 24.0)});
  for_each_target([&] {
    std::vector<InputPack> values(ceil_div(probabilities.size(), kInputLanes), InputPack::filled(0.5));
    for (std::size_t k = 0; k < probabilities.size(); ++k)
      values[k / kInputLanes][k % kInputLanes] = probabilities[k];
    inverse_normal(values);
    for (std::size_t k = 0; k < probabilities.size(); ++k) {
      const double exact = quantile(boost::math::normal(), probabilities[k]);
      ASSERT_NEAR(values[k / kInputLanes][k % kInputLanes], exact, 2e-15 * std::abs(exact))
          << probabilities[k];
    }
  });
}

}  // namespace
}  // namespace mlqmc
