#include "problems/diffusion/wells/source_cell.hpp"

#include <numbers>

#include "problems/diffusion/wells/well_points.hpp"
#include "problems/fem/quadrature.hpp"

namespace mlqmc::inline problems {
namespace {

/// Along each axis of a Gauss rule.
constexpr int kSourceGaussPoints = 4;
/// A source is distant beyond this many times the largest distance of a corner from the centroid.
constexpr double kDistantRadii = 2.5;
/// The error of the adaptive rule, as a share of the rate of the part that is not distant.
constexpr double kSourceQuadratureError = 1e-6;
constexpr int kMostSourceHalvings = 20;
/// A smaller share of the full angle is round-off.
constexpr double kNegligibleAngle = 1e-9;

double total_outflow(const SourceMoments& moments) {
  double sum = 0;
  for (const Barycentric& facet : moments.outflows) sum += dot(facet, Barycentric{1, 1, 1, 1});
  return sum;
}

double largest_difference(const SourceMoments& a, const SourceMoments& b) {
  double largest = 0;
  for (int j = 0; j < 4; ++j) {
    for (int k = 0; k < 4; ++k) largest = std::max(largest, std::abs(a.outflows[j][k] - b.outflows[j][k]));
  }
  return largest;
}

}  // namespace

void SourceMoments::add(double factor, const SourceMoments& other) {
  for (int a = 0; a < 4; ++a) {
    stiffness[a] += factor * other.stiffness[a];
    for (int j = 0; j < 4; ++j) outflows[j][a] += factor * other.outflows[j][a];
  }
}

SourceCell::SourceCell(const Simplex& simplex, double tolerance)
    : simplex_(simplex), coordinates_(simplex), tolerance_(tolerance) {}

Point SourceCell::inner_normal(int facet) const {
  return 1 / norm(coordinates_.gradients[facet]) * coordinates_.gradients[facet];
}

Barycentric SourceCell::heights(const Point& point) const {
  Barycentric heights{};
  for (int j = 0; j <= simplex_.dimension; ++j) {
    const double height = dot(point - simplex_.corners[corner(j, 0)], inner_normal(j));
    if (std::abs(height) > tolerance_) heights[j] = height;
  }
  return heights;
}

std::pair<double, double> SourceCell::clip(const LineSource& source) const {
  return clip_to_cell(heights(source.from), heights(source.to));
}

std::optional<SourcePiece> SourceCell::piece(const LineSource& source) const {
  const auto [first, last] = clip(source);
  if (first >= last) return std::nullopt;
  const double share = total_outflow(point_moments(source.at((first + last) / 2)));
  if (share * (last - first) < kNegligibleAngle) return std::nullopt;
  return SourcePiece{first, last, share};
}

// ∫ h / r² is the angle, and ∫ s h / r² = h ln(r₁ / r₀), with s along the edge from the point's foot.
Barycentric SourceCell::edge_moments(int facet, const Point& point, double height) const {
  const Point a = simplex_.corners[corner(facet, 0)] - point;
  const Point b = simplex_.corners[corner(facet, 1)] - point;
  const double length = norm(b - a);
  const double angle = std::atan2(height * length, dot(a, b));
  const double second = (height * std::log(norm(b) / norm(a)) - angle * dot(a, b - a) / length) / length;
  Barycentric moments{};
  moments[corner(facet, 0)] = (angle - second) / (2 * std::numbers::pi);
  moments[corner(facet, 1)] = second / (2 * std::numbers::pi);
  return moments;
}

// ∫ h / r³ is the solid angle (Van Oosterom and Strackee's formula). With s in the plane from the point's
// foot, ∫ s h / r³ = -h Σ m ∫ 1 / r over the edges, whose outer normals in the plane are m.
Barycentric SourceCell::triangle_moments(int facet, const Point& point, double height) const {
  std::array<Point, 3> to;
  for (int k = 0; k < 3; ++k) to[k] = simplex_.corners[corner(facet, k)] - point;
  const Point area = cross(to[1] - to[0], to[2] - to[0]);
  double denominator = norm(to[0]) * norm(to[1]) * norm(to[2]);
  std::array<Point, 3> gradients;
  Point first_moment{};
  for (int k = 0; k < 3; ++k) {
    const LineSource edge{3, to[(k + 1) % 3], to[(k + 2) % 3], 4 * std::numbers::pi};
    denominator += norm(to[k]) * dot(edge.from, edge.to);
    gradients[k] = 1 / dot(area, area) * cross(area, edge.to - edge.from);
    first_moment = first_moment + height * norm(area) * edge.head({}, 0) * gradients[k];
  }
  const double angle = 2 * std::atan2(height * norm(area), denominator);
  Barycentric moments{};
  for (int k = 0; k < 3; ++k)
    moments[corner(facet, k)] =
        dot(gradients[k], first_moment - angle * to[(k + 1) % 3]) / (4 * std::numbers::pi);
  return moments;
}

SourceMoments SourceCell::point_moments(const Point& point) const {
  const Barycentric above = heights(point);
  SourceMoments moments;
  for (int j = 0; j <= simplex_.dimension; ++j) {
    if (above[j] == 0) continue;
    if (simplex_.dimension == 1) moments.outflows[j][1 - j] = std::copysign(0.5, above[j]);
    if (simplex_.dimension == 2) moments.outflows[j] = edge_moments(j, point, above[j]);
    if (simplex_.dimension == 3) moments.outflows[j] = triangle_moments(j, point, above[j]);
  }
  const double inside = total_outflow(moments);
  const Barycentric at = coordinates_(point);
  for (int a = 0; a < 4; ++a) {
    moments.stiffness[a] = inside * at[a];
    for (const Barycentric& outflows : moments.outflows) moments.stiffness[a] -= outflows[a];
  }
  return moments;
}

SourceMoments SourceCell::gauss_moments(const LineSource& source) const {
  static const std::vector<QuadraturePoint> rule = gauss_rule(1, kSourceGaussPoints);
  SourceMoments sum;
  for (const auto& [at, weight] : rule) sum.add(weight * source.rate, point_moments(source.at(at[0])));
  return sum;
}

SourceMoments SourceCell::refined_moments(const LineSource& source, const SourceMoments& estimate,
                                          double error, int halvings) const {
  const std::array halves{source.part(0, 0.5), source.part(0.5, 1)};
  const std::array parts{gauss_moments(halves[0]), gauss_moments(halves[1])};
  SourceMoments sum = parts[0];
  sum.add(1, parts[1]);
  if (halvings == kMostSourceHalvings || largest_difference(sum, estimate) <= error) return sum;
  sum = refined_moments(halves[0], parts[0], error, halvings + 1);
  sum.add(1, refined_moments(halves[1], parts[1], error, halvings + 1));
  return sum;
}

SourceMoments SourceCell::distant_moments(const LineSource& source) const {
  static const std::vector<QuadraturePoint> rule = gauss_rule(2, kSourceGaussPoints);
  SourceMoments moments;
  for (int j = 0; j < 4; ++j) {
    // Both sides of a facet take the same points, or a thin cell would get the difference of their errors.
    std::array order{corner(j, 0), corner(j, 1), corner(j, 2)};
    std::ranges::sort(order, {}, [&](int a) { return simplex_.corners[a]; });
    const Simplex facet{2,
                        {simplex_.corners[order[0]], simplex_.corners[order[1]], simplex_.corners[order[2]]}};
    const Point area = -facet.measure() * inner_normal(j);
    for (const auto& [at, weight] : rule) {
      const double outflow = weight * dot(source.flux(facet.at(at)), area);
      for (int k = 0; k < 3; ++k) moments.outflows[j][order[k]] += at[k] * outflow;
    }
  }
  // The rule's error must make no water.
  moments.stiffness.fill(total_outflow(moments) / 4);
  for (const Barycentric& outflows : moments.outflows) {
    for (int a = 0; a < 4; ++a) moments.stiffness[a] -= outflows[a];
  }
  return moments;
}

SourceMoments SourceCell::moments(const LineSource& source) const {
  SourceMoments sum;
  if (source.from == source.to) {
    sum.add(source.rate, point_moments(source.from));
    return sum;
  }
  const Point centre = simplex_.centroid();
  double reach = 0;
  for (const Point& point : simplex_.corners) reach = std::max(reach, kDistantRadii * norm(point - centre));
  if (source.distance(centre) >= reach) return distant_moments(source);

  const double middle = source.nearest(centre);
  const double near = reach / norm(source.to - source.from);
  const double low = std::max(middle - near, 0.0);
  const double high = std::min(middle + near, 1.0);
  if (low > 0) sum.add(1, distant_moments(source.part(0, low)));
  if (high < 1) sum.add(1, distant_moments(source.part(high, 1)));

  // The integrand jumps where the source enters the cell, and may turn sharply beside a corner.
  const LineSource inner = source.part(low, high);
  std::vector<double> breaks{0, 1};
  for (const Point& point : simplex_.corners) breaks.push_back(inner.nearest(point));
  if (const auto [first, last] = clip(inner); first < last) breaks.insert(breaks.end(), {first, last});
  std::ranges::sort(breaks);
  for (std::size_t k = 1; k < breaks.size(); ++k) {
    if (breaks[k] - breaks[k - 1] < kNegligibleAngle) continue;
    const LineSource part = inner.part(breaks[k - 1], breaks[k]);
    sum.add(1, refined_moments(part, gauss_moments(part), kSourceQuadratureError * std::abs(inner.rate), 0));
  }
  return sum;
}

}  // namespace mlqmc::inline problems
