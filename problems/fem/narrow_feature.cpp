#include "problems/fem/narrow_feature.hpp"

#include <map>

#include "problems/fem/excess_integral.hpp"

namespace mlqmc::inline problems {
namespace {

/// A feature counts if it has this share of ∫ |f|.
constexpr double kLeastFeatureShare = 1e-5;
/// The range that is seen is widened on each side by this multiple of its width. Where the levels see the
/// foot of a smooth peak, their differences grow, and the run refines until it is resolved. A jump gives no
/// such notice.
constexpr double kSmoothMargin = 20;
constexpr double kJumpMargin = 1;
/// The search ends after this many bounds and values, which take about a second. Only an expression whose
/// bounds are loose nearly everywhere gets there.
constexpr std::size_t kMostEvaluations = 2'000'000;
/// A point with no symmetry, for a simplex of each dimension.
constexpr std::array<Barycentric, 4> kOffCentre{
    {{1}, {0.39, 0.61}, {0.19, 0.29, 0.52}, {0.13, 0.19, 0.29, 0.39}}};

/// Visits the 2^(d · halvings) simplices of a regular subdivision, by Maubach's bisection.
template <class Visit>
void for_each_subsimplex(const Simplex& simplex, int bisections, const Visit& visit) {
  if (bisections == 0) {
    visit(simplex);
    return;
  }
  const int k = (bisections - 1) % simplex.dimension + 1;
  std::array halves{simplex, simplex};
  std::copy_n(simplex.corners.begin() + 1, k, halves[1].corners.begin());
  for (Simplex& half : halves) {
    half.corners[k] = 0.5 * (simplex.corners[0] + simplex.corners[k]);
    for_each_subsimplex(half, bisections - 1, visit);
  }
}

/// The values at two sets of points. Only what both see counts, since one may hit a tiny feature by chance.
struct SeenValues {
  std::array<ValueRange, 2> ranges;
  double magnitude = 0;  ///< ∫ |f|

  void include(const SeenValues& other) {
    for (const int set : {0, 1}) ranges[set].include(other.ranges[set]);
  }
  /// If the two ranges do not meet, it is the gap between them.
  [[nodiscard]] ValueRange common() const {
    const auto [low, high] = std::ranges::minmax(
        {std::max(ranges[0].low, ranges[1].low), std::min(ranges[0].high, ranges[1].high)});
    return {low, high};
  }
};

ValueRange widened(const ValueRange& seen, const Enclosure& bounds) {
  constexpr double kRoundOff = 1e-9;
  const double margin = (bounds.may_jump ? kJumpMargin : kSmoothMargin) * (seen.high - seen.low) +
                        kRoundOff * std::max(std::abs(seen.low), std::abs(seen.high));
  return {seen.low - margin, seen.high + margin};
}

class FeatureSearch {
 public:
  FeatureSearch(const SpatialFunction& function, const Mesh& mesh, std::span<const Index> vertices,
                std::size_t corners)
      : function_(&function),
        mesh_(&mesh),
        vertices_(vertices),
        corners_(corners),
        piece_of_(function.pieces_by_cell(mesh)),
        expressions_(function.pieces().size()) {}

  std::optional<NarrowFeature> run(const NarrowSearch& search) {
    const int halvings = search.halvings;
    const std::vector<std::pair<double, Index>> suspects = screen(search);
    if (suspects.empty()) return std::nullopt;
    by_vertex_ = bucket_rows<Index>(mesh_->vertices.size(), [&](const auto& emit) {
      for (std::size_t k = 0; k < vertices_.size(); ++k) emit(vertices_[k], k / corners_);
    });
    evaluations_ = 0;
    double total = 0;
    for (const auto& [bound, k] : suspects) {
      if (evaluations_ > kMostEvaluations) break;
      const ValueRange seen = seen_around(k, halvings);
      const ExcessIntegral excess = excess_in(k, seen, halvings);
      total += excess.integral;
      if (total <= kLeastFeatureShare * magnitude_ || excess.integral == 0) continue;
      const double value = expression(k).value(excess.peak);
      return NarrowFeature{mesh_->frame.to_own(excess.peak), value, std::clamp(value, seen.low, seen.high)};
    }
    return std::nullopt;
  }

 private:
  [[nodiscard]] std::span<const Index> corners_of(Index k) const {
    return vertices_.subspan(k * corners_, corners_);
  }

  /// In the user's coordinates.
  [[nodiscard]] Simplex simplex(Index k) const {
    Simplex result = mesh_->simplex(corners_of(k));
    for (Point& corner : result.corners) corner = mesh_->frame.to_user(corner);
    return result;
  }

  [[nodiscard]] Index piece(Index k) const { return piece_of_.empty() ? 0 : piece_of_[k]; }
  [[nodiscard]] const Formula& formula(Index k) const { return function_->pieces()[piece(k)].formula; }

  BoundedExpression& expression(Index k) {
    std::optional<BoundedExpression>& own = expressions_[piece(k)];
    return own ? *own : own.emplace(std::get<std::string>(formula(k)));
  }

  /// The first set is the centroids of one subdivision, and the second lies off the centres of another.
  SeenValues sample(Index k, const std::array<int, 2>& halvings) {
    const Simplex whole = simplex(k);
    const double* number = std::get_if<double>(&formula(k));
    SeenValues seen;
    std::array<double, 2> means{};
    for (const int set : {0, 1}) {
      const int bisections = halvings[set] * whole.dimension;
      for_each_subsimplex(whole, bisections, [&](const Simplex& part) {
        const Point point = set == 0 ? part.centroid() : part.at(kOffCentre[part.dimension]);
        const double value = number != nullptr ? *number : expression(k).value(point);
        seen.ranges[set].include({value, value});
        means[set] += std::ldexp(std::abs(value), -bisections);
        ++evaluations_;
      });
    }
    seen.magnitude = std::min(means[0], means[1]) * whole.measure();
    return seen;
  }

  /// The simplices that may have more than the unrefined mesh sees around them, with a bound on the integral
  /// of that, largest first.
  std::vector<std::pair<double, Index>> screen(const NarrowSearch& search) {
    const std::size_t count = vertices_.size() / corners_;
    std::vector<SeenValues> at_vertex(mesh_->vertices.size());
    for (Index k = 0; k < count; ++k) {
      const SeenValues seen = sample(k, {0, 0});
      magnitude_ += seen.magnitude + search.least_scale * simplex(k).measure();
      for (const Index vertex : corners_of(k)) at_vertex[vertex].include(seen);
    }
    std::vector<std::pair<double, Index>> suspects;
    for (Index k = 0; k < count; ++k) {
      if (std::holds_alternative<double>(formula(k))) continue;
      SeenValues seen;
      for (const Index vertex : corners_of(k)) seen.include(at_vertex[vertex]);
      const Simplex own = simplex(k);
      const Enclosure bounds = expression(k).bounds(own.bounds());
      const double most = widened(seen.common(), bounds).most_excess(bounds);
      if (most > 0 && !(search.skips_jumps && bounds.may_jump))
        suspects.emplace_back(most * own.measure(), k);
    }
    std::ranges::sort(suspects, std::greater());
    return suspects;
  }

  /// What the refined mesh sees in the simplices that touch this one.
  ValueRange seen_around(Index k, int halvings) {
    SeenValues seen;
    for (const Index vertex : corners_of(k)) {
      for (const Index other : by_vertex_[vertex]) {
        const auto [place, is_new] = refined_.try_emplace(other);
        if (is_new) {
          place->second = sample(other, {halvings, halvings + 1});
          magnitude_ += place->second.magnitude - sample(other, {0, 0}).magnitude;
        }
        seen.include(place->second);
      }
    }
    return seen.common();
  }

  ExcessIntegral excess_in(Index k, const ValueRange& seen, int halvings) {
    const Simplex own = simplex(k);
    const Enclosure bounds = expression(k).bounds(own.bounds());
    // The tip of a singularity is less than the variation within one refined cell, and so is no surprise.
    const double expected =
        bounds.may_jump ? 0 : (seen.high - seen.low) * std::ldexp(own.measure(), -halvings * own.dimension);
    const double negligible = std::max(expected, kLeastFeatureShare * magnitude_ / 100);
    const ExcessIntegral excess = integrate_excess(expression(k), own, widened(seen, bounds), negligible);
    evaluations_ += excess.bounds;
    return excess.integral > negligible ? excess : ExcessIntegral{};
  }

  const SpatialFunction* function_;
  const Mesh* mesh_;
  std::span<const Index> vertices_;
  std::size_t corners_;
  std::vector<Index> piece_of_;
  std::vector<std::optional<BoundedExpression>> expressions_;
  AdjacencyList<Index> by_vertex_;
  std::map<Index, SeenValues> refined_;
  double magnitude_ = 0;  ///< ∫ |f|, by the finest samples so far.
  std::size_t evaluations_ = 0;
};

bool has_expression(const SpatialFunction& function) {
  return std::ranges::any_of(function.pieces(), [](const SpatialFunction::Piece& piece) {
    return std::holds_alternative<std::string>(piece.formula);
  });
}

}  // namespace

std::optional<NarrowFeature> find_narrow_feature(const SpatialFunction& function, const Mesh& mesh,
                                                 const NarrowSearch& search) {
  if (!has_expression(function)) return std::nullopt;
  return FeatureSearch(function.without_arrays(), mesh, mesh.cell_vertices, mesh.corners()).run(search);
}

std::optional<NarrowFeature> find_narrow_feature(const SpatialFunction& function, const Mesh& mesh,
                                                 std::span<const Index> facet_vertices,
                                                 const NarrowSearch& search) {
  if (!has_expression(function) || mesh.dimension == 1) return std::nullopt;
  return FeatureSearch(function.without_arrays(), mesh, facet_vertices, mesh.dimension).run(search);
}

}  // namespace mlqmc::inline problems
