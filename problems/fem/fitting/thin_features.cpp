#include "problems/fem/fitting/thin_features.hpp"

#include "problems/fem/fitting/mesh_fitter.hpp"

namespace mlqmc::inline problems {
namespace {

/// A layer is graded if its value changes across it by this share, or a logarithm by this much. With one
/// cell across, a conductance then errs by about the square of that over 24.
constexpr double kNotableChange = 0.05;
/// In tolerances: how far from a surface a point is surely on one side of it.
constexpr double kBesideSurface = 4;
constexpr int kNewtonSteps = 5;
/// The surfaces are probed at about this many of their vertices.
constexpr std::size_t kMostProbes = 2000;

/// What lies on one side of a point of a surface, up to where the expression next changes its branch.
struct Layer {
  double thickness;
  bool is_graded;
};

Layer layer_beside(const Interface& interface, const Frame& frame, const Point& point, const Point& normal,
                   double reach) {
  PiecewiseExpression& expression = interface.expression();
  const auto value_at = [&](double distance) {
    return expression.value(frame.to_user(point + distance * normal));
  };
  double thickness = kBesideSurface * interface.tolerance();
  const double first = value_at(thickness);
  std::array last{first, first, first};  // At a quarter, at half and at all of the thickness.
  for (const Interface::Branches own = expression.last_branches(); thickness < reach; thickness *= 2) {
    const double value = value_at(2 * thickness);
    if (expression.last_branches() != own) break;
    last = {last[1], last[2], value};
  }
  using enum FittedExpression::Role;
  const FittedExpression::Role role = interface.source().role;
  // One cell is exact for a head or a load that is linear across the layer.
  const double change = role == kHead || role == kLoad
                            ? std::abs(2 * last[0] - 3 * last[1] + last[2])
                            : std::max(std::abs(last[1] - first), std::abs(last[2] - first));
  const double scale =
      role == kLogConductance ? 1 : std::max({std::abs(first), std::abs(last[1]), std::abs(last[2])});
  return {thickness, change > kNotableChange * scale};
}

/// By Newton's method, since the vertices of a cut lie a little off a curved surface.
Point nearest_root(const Cutter::Piece& piece, Point point) {
  for (int step = 0; step < kNewtonSteps; ++step) {
    const Point gradient = piece.interface->gradient(point, piece.branches, 0);
    if (norm(gradient) > 0) point = point - piece(point) / dot(gradient, gradient) * gradient;
  }
  return point;
}

/// How far the surface moves at a point between the scenarios.
double distance_moved(const Cutter::Piece& piece, const Point& point, double slope,
                      std::span<const std::vector<double>> scenarios) {
  double low = 0;
  double high = 0;
  for (const std::vector<double>& scenario : scenarios) {
    piece.interface->expression().set_parameters(scenario);
    const double value = (*piece.interface)(point);
    low = std::min(low, value);
    high = std::max(high, value);
  }
  piece.interface->expression().set_parameters(piece.interface->source().parameters.values);
  return (high - low) / slope;
}

/// How far the cells at a vertex reach in a direction, or the background's cells there.
double reach_along(const SplitMesh& mesh, Index vertex, const Point& direction, bool of_background) {
  double reach = 0;
  for (const Index cell : mesh.cells().star(vertex)) {
    for (const Index corner :
         of_background ? mesh.given().cell(mesh.cells().origin(cell)) : mesh.cells()[cell])
      reach = std::max(reach, dot(direction, mesh.given().vertices[corner] - mesh.given().vertices[vertex]));
  }
  return reach;
}

ThinFeature feature_at(const SplitMesh& mesh, const Cutter::Piece& piece, Index vertex, const Point& point,
                       bool is_refined, std::span<const std::vector<double>> scenarios) {
  using enum ThinFeature::Kind;
  const Interface& interface = *piece.interface;
  const Point gradient = interface.gradient(point, piece.branches, 0);
  const Point normal = 1 / norm(gradient) * gradient;
  const PiecewiseExpression::Surface& surface = interface.surface();
  const bool moves = surface.moves && surface.is_jump;
  const bool is_unrefined = !is_refined && !surface.is_planar && surface.is_jump;
  const bool is_unfollowed = surface.moves || is_unrefined;
  const double size = std::max(reach_along(mesh, vertex, normal, is_unfollowed),
                               reach_along(mesh, vertex, -1 * normal, is_unfollowed));
  ThinFeature thinnest{kGradedLayer, point, size, 0};
  const auto consider = [&](ThinFeature::Kind kind, double width) {
    if (width < thinnest.width)
      thinnest = {kind, point, width, std::log2(size / std::max(width, interface.tolerance()))};
  };
  for (const double side : {-1.0, 1.0}) {
    const Layer layer = layer_beside(interface, mesh.given().frame, point, side * normal, 2 * size);
    if (moves || is_unrefined) consider(moves ? kMovingLayer : kFineCurve, layer.thickness);
    // A layer that the background has cells of its own for is refined with them. Any other needs two cells
    // across, or a level's new vertices may all be moved onto its sides.
    if (layer.is_graded && mesh.is_changed()) consider(kGradedLayer, layer.thickness / 2);
  }
  if (moves) consider(kShortMove, distance_moved(piece, point, norm(gradient), scenarios));
  return thinnest;
}

struct Probe {
  ThinFeature feature;
  double weight;
};

/// In proportion to the part of a surface that a vertex on it stands for.
double surface_around(const SplitMesh& mesh, Index vertex) {
  double size = 0;
  for (const Index cell : mesh.cells().star(vertex))
    size = std::max(size, diameter(mesh.given().simplex(mesh.cells()[cell])));
  return std::pow(size, mesh.given().dimension - 1);
}

ThinFeature weighted_median(std::vector<Probe>& probes) {
  std::ranges::stable_sort(probes, {}, [](const Probe& probe) { return probe.feature.halvings; });
  double rest = 0;
  for (const Probe& probe : probes) rest += probe.weight / 2;
  return std::ranges::find_if(probes, [&](const Probe& probe) { return (rest -= probe.weight) <= 0; })
      ->feature;
}

}  // namespace

std::optional<ThinFeature> find_thin_feature(const EmbeddedMesh& background, FittedExpression expression,
                                             std::span<const std::vector<double>> scenarios) {
  const Box bounds = user_bounds(background.domain.frame, background.domain.vertices);
  // Refining as far as it can still finds the points of a curve.
  const bool is_refined = std::exchange(expression.refines_curves, true);
  std::map<std::size_t, std::vector<Probe>> by_surface;
  for (const std::vector<double>& scenario : scenarios) {
    expression.parameters.values = scenario;
    const bool is_first = &scenario == scenarios.data();
    const auto wanted = [&](const PiecewiseExpression::Surface& surface) {
      return is_first || surface.moves;
    };
    const PiecewiseExpression parsed(expression.text, expression.parameters, bounds);
    if (std::ranges::none_of(parsed.surfaces(), wanted)) continue;
    MeshFitter fitter(background, {&expression, 1}, bounds, wanted);
    fitter.refine_at_surfaces();
    fitter.cut();
    const auto& on_pieces = fitter.cutter().pieces_by_vertex();
    std::size_t count = 0;
    for (const auto& [vertex, pieces] : on_pieces) {
      if (count++ % (1 + on_pieces.size() / kMostProbes) != 0) continue;
      for (const Index k : pieces) {
        const Cutter::Piece& piece = fitter.cutter().pieces()[k];
        const Point point = nearest_root(piece, fitter.mesh().given().vertices[vertex]);
        if (piece.interface->matters_near(point, piece.interface->tolerance()))
          by_surface[piece.interface->position()].push_back(
              {feature_at(fitter.mesh(), piece, vertex, point, is_refined, scenarios),
               surface_around(fitter.mesh(), vertex)});
      }
    }
  }
  std::optional<ThinFeature> thinnest;
  for (auto& [surface, probes] : by_surface) {
    const ThinFeature median = weighted_median(probes);
    if (median.halvings > (thinnest ? thinnest->halvings : 0)) thinnest = median;
  }
  return thinnest;
}

}  // namespace mlqmc::inline problems
