#include "problems/fem/fitting/curvature.hpp"

#include <set>

namespace mlqmc {
namespace {

/// The search goes on in this many parts of a simplex at a time.
constexpr std::size_t kSearchedParts = 8;

/// A point of the simplex at which φ does not have the sign `side`, by branch and bound.
std::optional<Point> find_other_side(const Interface& interface, const Simplex& simplex, double side) {
  struct Part {
    Simplex simplex;
    double least;  ///< A bound on side · φ.
  };
  std::vector<Part> parts{{simplex, 0}};
  std::vector<Part> halves;
  while (!parts.empty() && diameter(parts[0].simplex) > interface.tolerance()) {
    halves.clear();
    for (const Part& part : parts) {
      for (const Simplex& half : split_longest_edge(part.simplex)) {
        const Enclosure bounds = interface.bounds(half);
        const double least = std::min(side * bounds.low, side * bounds.high);
        if (!(least < 0)) continue;
        if (side * interface(half.centroid()) < 0) return half.centroid();
        halves.push_back({half, least});
      }
    }
    std::ranges::stable_sort(halves, {}, &Part::least);
    halves.resize(std::min(halves.size(), kSearchedParts));
    std::swap(parts, halves);
  }
  return std::nullopt;
}

/// The corners, the centroid and the middles of the edges.
std::vector<Barycentric> sampled_points(int dimension) {
  std::vector<Barycentric> points(dimension + 2);
  for (int i = 0; i <= dimension; ++i) {
    points[i][i] = 1;
    points[dimension + 1][i] = 1.0 / (dimension + 1);
    for (int j = 0; j < i; ++j) {
      Barycentric& middle = points.emplace_back();
      middle[i] = middle[j] = 0.5;
    }
  }
  return points;
}

struct Sampled {
  double low = kInfinity;
  double high = -kInfinity;
  double departure = 0;  ///< The largest, from the linear interpolant.
};

Sampled sample_level_set(const Interface& interface, const Simplex& simplex,
                         const Interface::Branches& branches) {
  Sampled result;
  Barycentric at_corners{};
  int k = 0;
  for (const Barycentric& weights : sampled_points(simplex.dimension)) {
    const double value = interface(simplex.at(weights), branches);
    if (k <= simplex.dimension) at_corners[k++] = value;
    result = {std::min(result.low, value), std::max(result.high, value),
              std::max(result.departure, std::abs(value - dot(weights, at_corners)))};
  }
  return result;
}

}  // namespace

bool is_too_curved(const Interface& interface, const Simplex& simplex, double most_share) {
  if (diameter(simplex) * most_share < interface.tolerance()) return false;
  std::set<Interface::Branches> variants;
  for (int k = 0; k <= simplex.dimension; ++k) variants.insert(interface.branches(simplex.corners[k]));
  const auto is_curved = [&](const Sampled& phi) {
    return phi.departure > most_share * (phi.high - phi.low);
  };
  bool crosses = false;
  for (const Interface::Branches& branches : variants) {
    const Sampled phi = sample_level_set(interface, simplex, branches);
    if (phi.low > 0 || phi.high < 0) continue;
    if (is_curved(phi)) return true;
    crosses = true;
  }
  if (crosses) return false;
  const std::optional<Point> other =
      find_other_side(interface, simplex, std::copysign(1, interface(simplex.centroid())));
  if (!other) return false;
  // A surface that is nearly flat may still bulge in between the sampled points.
  const Interface::Branches branches = interface.branches(*other);
  Sampled phi = sample_level_set(interface, simplex, branches);
  const double value = interface(*other, branches);
  phi.departure = std::max({phi.departure, phi.low - value, value - phi.high});
  return is_curved(phi);
}

}  // namespace mlqmc
