#include "problems/fem/excess_integral.hpp"

#include <random>
#include <tuple>

#include "geometry/mesh/edge_splitting.hpp"

namespace mlqmc::inline problems {
namespace {

/// The most parts that are bisected in one round.
constexpr std::size_t kMostParts = 128;
/// So often is each direction halved, which reaches 1e-9 of the simplex.
constexpr int kMostHalvings = 30;
/// Stands for the excess where there is no bound, so that such parts can still be compared by measure.
constexpr double kUnboundedExcess = 1e100;

struct WeightedPart {
  Simplex simplex;
  double weight;           ///< The measure that it stands for.
  double most_excess = 0;  ///< By interval arithmetic.
  double priority = 0;
};

/// Priority sampling: keeps the parts with the largest bound on their integral over a uniform random number,
/// and raises their weights so that every sum keeps its expected value.
void thin_out(std::vector<WeightedPart>& parts, std::minstd_rand& random) {
  if (parts.size() <= kMostParts) return;
  for (WeightedPart& part : parts)
    part.priority = part.weight * part.most_excess * std::minstd_rand::max() / static_cast<double>(random());
  std::ranges::nth_element(parts, parts.begin() + kMostParts, std::greater(), &WeightedPart::priority);
  const double threshold = parts[kMostParts].priority;
  parts.resize(kMostParts);
  for (WeightedPart& part : parts) part.weight = std::max(part.weight, threshold / part.most_excess);
}

}  // namespace

ExcessIntegral integrate_excess(BoundedExpression& f, const Simplex& simplex, const ValueRange& allowed,
                                double negligible) {
  ExcessIntegral result;
  double largest = 0;
  double open_bound = 0;  // On the integral over the parts that are left.
  std::vector<WeightedPart> parts{{simplex, simplex.measure()}};
  std::vector<WeightedPart> halves;
  const auto visit = [&](const Simplex& half, double weight) {
    const Enclosure bounds = f.bounds(half.bounds());
    ++result.bounds;
    const double most = std::min(allowed.most_excess(bounds), kUnboundedExcess);
    if (most == 0) return;
    if (bounds.high - bounds.low > most / 2) {
      halves.push_back({half, weight, most});
      open_bound += weight * most;
      return;
    }
    // The excess is known within a factor of 2, so the midpoint rule will do.
    const double excess = allowed.excess(f.value(half.centroid()));
    result.integral += weight * excess;
    if (excess > largest) std::tie(largest, result.peak) = std::pair{excess, half.centroid()};
  };
  std::minstd_rand random;
  for (int round = 0; round < kMostHalvings * simplex.dimension; ++round) {
    halves.clear();
    open_bound = 0;
    for (const WeightedPart& part : parts) {
      for (const Simplex& half : split_longest_edge(part.simplex)) visit(half, part.weight / 2);
    }
    if (open_bound <= std::max(result.integral / 4, negligible)) break;
    thin_out(halves, random);
    std::swap(parts, halves);
  }
  return result;
}

}  // namespace mlqmc::inline problems
