#include "problems/diffusion/saturated_zone.hpp"

namespace mlqmc::inline problems {

Pack SaturatedZone::potential(std::span<const Entry> weights) const {
  Pack sum{};
  for (const auto [node, weight] : weights)
    sum += weight * (thickness(node) * (depths[node] - 0.5 * thickness(node)));
  return sum;
}

Pack SaturatedZone::head_change(std::span<const Entry> weights, const Pack& added) const {
  Pack depth{};
  Pack height{};
  for (const auto [node, weight] : weights) {
    depth += weight * depths[node];
    height += weight * heights[node];
  }
  const auto depth_at = [](double phi, double b) {
    return 2 * phi <= b * b ? std::sqrt(std::max(2 * phi, 0.0)) : phi / b + b / 2;
  };
  return by_lane(depth_at, potential(weights) + added, height) - depth;
}

}  // namespace mlqmc::inline problems
