#include "problems/fem/fitting/curvature.hpp"

#include <set>

namespace mlqmc::inline problems {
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

/// φ on some branches, at the sampled points of a simplex.
class SampledLevelSet {
 public:
  SampledLevelSet(const Interface& interface, const Simplex& simplex, Interface::Branches branches)
      : interface_(&interface), simplex_(&simplex), branches_(std::move(branches)) {
    Barycentric at_corners{};
    int k = 0;
    for (const Barycentric& weights : sampled_points(simplex.dimension)) {
      const double value = include(simplex.at(weights));
      if (k <= simplex.dimension) at_corners[k++] = value;
      departure_ = std::max(departure_, std::abs(value - dot(weights, at_corners)));
    }
  }

  /// A further point of the simplex. A linear φ would stay within the range of those before.
  void add(const Point& point) {
    const double value = (*interface_)(point, branches_);
    departure_ = std::max({departure_, low_.first - value, value - high_.first});
    include(point);
  }

  [[nodiscard]] bool has_root() const { return low_.first <= 0 && high_.first >= 0; }

  /// It also takes the departure along each edge's direction at a root. A cone with its tip at a corner is
  /// linear along the edges there, however small the disc that it cuts out.
  [[nodiscard]] bool is_curved(double most_share) const {
    const double change = high_.first - low_.first;
    const Point root = low_.second - low_.first / change * (high_.second - low_.second);
    const auto phi = [&](const Point& offset) { return (*interface_)(root + offset, branches_); };
    const double middle = phi({});
    double departure = departure_;
    for (int i = 1; i <= simplex_->dimension; ++i) {
      for (int j = 0; j < i; ++j) {
        const Point half = 0.5 * (simplex_->corners[i] - simplex_->corners[j]);
        departure = std::max(departure, std::abs((phi(half) + phi(-1 * half)) / 2 - middle));
      }
    }
    return departure > most_share * change;
  }

 private:
  double include(const Point& point) {
    const double value = (*interface_)(point, branches_);
    if (value < low_.first) low_ = {value, point};
    if (value > high_.first) high_ = {value, point};
    return value;
  }

  const Interface* interface_;
  const Simplex* simplex_;
  Interface::Branches branches_;
  std::pair<double, Point> low_{kInfinity, {}};
  std::pair<double, Point> high_{-kInfinity, {}};
  double departure_ = 0;  ///< The largest, from the linear interpolant.
};

}  // namespace

bool is_too_curved(const Interface& interface, const Simplex& simplex, double most_share) {
  if (diameter(simplex) * most_share < interface.tolerance()) return false;
  std::set<Interface::Branches> variants;
  for (int k = 0; k <= simplex.dimension; ++k) variants.insert(interface.branches(simplex.corners[k]));
  bool crosses = false;
  for (const Interface::Branches& branches : variants) {
    const SampledLevelSet phi(interface, simplex, branches);
    if (phi.has_root() && phi.is_curved(most_share)) return true;
    crosses = crosses || phi.has_root();
  }
  if (crosses) return false;
  const auto other = find_other_side(interface, simplex, std::copysign(1, interface(simplex.centroid())));
  if (!other) return false;
  // A surface that is nearly flat may still bulge in between the sampled points.
  SampledLevelSet phi(interface, simplex, interface.branches(*other));
  phi.add(*other);
  return phi.has_root() && phi.is_curved(most_share);
}

}  // namespace mlqmc::inline problems
