#include "problems/fem/fitting/interfaces.hpp"

#include <stdexcept>

#include "geometry/mesh/projection.hpp"

namespace mlqmc::inline problems {
namespace {

/// This many consecutive simplices are bounded together before each is bounded alone.
constexpr std::size_t kSimplicesPerBlock = 16;
/// A surface runs beside a facet if the cosine of their angle is above this.
constexpr double kBesideCosine = 0.9;
/// Of a length, for a central difference.
constexpr double kDifferenceStep = 1e-3;

/// Of its extent: how far a cell may spread as its vertices are moved onto surfaces, one after the other.
constexpr double kMostWidening = 2 * SplitMesh::kLongestMove;

Box widened_bounds(const Mesh& mesh, const SplitSimplices& simplices, std::span<const Index> chosen,
                   double margin) {
  Box bounds;
  for (const Index simplex : chosen) {
    for (const Index vertex : simplices[simplex]) bounds.include(mesh.frame.to_user(mesh.vertices[vertex]));
  }
  const Point reach = kMostWidening * bounds.extent() + Point{margin, margin, margin};
  bounds = {bounds.min - reach, bounds.max + reach};
  return bounds;
}

}  // namespace

Box user_bounds(const Frame& frame, std::span<const Point> points) {
  Box bounds;
  for (const Point& point : points) bounds.include(frame.to_user(point));
  return bounds;
}

Point Interface::gradient(const Point& point, const Branches& branches, double length) const {
  const double step = std::max(kDifferenceStep * length, tolerance_);
  Point result{};
  for (int axis = 0; axis < mesh_->dimension; ++axis) {
    Point offset{};
    offset[axis] = step;
    result[axis] = ((*this)(point + offset, branches) - (*this)(point - offset, branches)) / (2 * step);
  }
  return result;
}

Enclosure Interface::bounds(const Simplex& simplex) const {
  return expression_->level_set_bounds(
      *surface_, user_bounds(mesh_->frame, std::span(simplex.corners).first(simplex.dimension + 1)));
}

bool Interface::matters_near(std::span<const Point> points, double distance) const {
  const Box bounds = user_bounds(mesh_->frame, points);
  const Point reach{distance, distance, distance};
  thread_local std::vector<std::size_t> found;
  found.clear();
  expression_->find_surfaces({bounds.min - reach, bounds.max + reach}, found);
  return std::ranges::count(found, position()) > 0;
}

Interfaces::Interfaces(std::span<const FittedExpression> expressions, const SplitMesh& mesh,
                       const Box& domain, const FittingParameters& parameters)
    : mesh_(&mesh), most_slack_(parameters.most_slack * domain.extent()) {
  const Mesh& given = mesh.given();
  const double tolerance = parameters.tolerance * norm(domain.extent()) + domain.resolution();
  for (const FittedExpression& source : expressions) {
    try {
      expressions_.emplace_back(source.text, source.parameters, domain);
    } catch (const std::invalid_argument& error) {
      throw std::invalid_argument(source.path + ": " + error.what());
    }
    std::vector<Interface>& own = interfaces_.emplace_back();
    for (const PiecewiseExpression::Surface& surface : expressions_.back().surfaces())
      own.emplace_back(source, expressions_.back(), surface, given, tolerance);
  }
}

std::vector<Index> Interfaces::simplices_in_group(const FittedExpression& source) const {
  const std::span<const Group> groups = source.on_facets ? mesh_->given().boundaries : mesh_->given().regions;
  const Group* named = find_group(groups.first(groups.size() - 1), source.group);
  const Group& group = named != nullptr ? *named : groups.back();
  std::vector<Index> simplices;
  if (source.on_facets) {
    for (Index facet = 0; facet < mesh_->facets().size(); ++facet) {
      if (&groups[mesh_->boundary_of(facet)] == &group) simplices.push_back(facet);
    }
  } else {
    for (const Index cell : group.members)
      mesh_->cells().for_each_part(cell, 0, [&](Index part) { simplices.push_back(part); });
  }
  return simplices;
}

bool Interfaces::is_slack(const Interface& interface, std::span<const Index> facets) const {
  const Frame& frame = mesh_->given().frame;
  return std::ranges::any_of(facets, [&](Index k) {
    const Simplex facet = mesh_->given().simplex(mesh_->facets()[k]);
    if (interface.expression().value(frame.to_user(facet.centroid())) == 0) return false;
    const Point gradient = interface.gradient(facet.centroid(), {}, diameter(facet));
    const Point normal = facet_normal(facet);
    const Point across = frame.to_user(normal) - frame.origin;
    double slack = 0;
    for (int axis = 0; axis < 3; ++axis) slack += std::abs(across[axis]) * most_slack_[axis];
    return std::abs(dot(gradient, normal)) > kBesideCosine * norm(gradient) &&
           std::abs(interface(facet.centroid())) < slack * norm(gradient);
  });
}

std::vector<Interfaces::Crossing> Interfaces::crossings(const std::function<bool(const Interface&)>& wanted) {
  std::vector<Crossing> all;
  std::vector<std::size_t> found;
  for (const std::vector<Interface>& own : interfaces_) {
    if (std::ranges::none_of(own, wanted)) continue;
    const SplitSimplices& simplices = own[0].source().on_facets ? mesh_->facets() : mesh_->cells();
    const std::size_t first = all.size();
    for (const Interface& interface : own) all.push_back({&interface, &simplices, {}, simplices.size()});
    PiecewiseExpression& expression = own[0].expression();
    const auto bounds = [&](std::span<const Index> some) {
      return widened_bounds(mesh_->given(), simplices, some, own[0].tolerance());
    };
    const auto is_wanted = [&](std::size_t k) { return wanted(own[k]); };
    const std::vector<Index> chosen = simplices_in_group(own[0].source());
    for (std::size_t start = 0; start < chosen.size(); start += kSimplicesPerBlock) {
      const auto block =
          std::span(chosen).subspan(start, std::min(kSimplicesPerBlock, chosen.size() - start));
      found.clear();
      expression.find_surfaces(bounds(block), found);
      if (std::ranges::none_of(found, is_wanted)) continue;
      for (const Index simplex : block) {
        found.clear();
        expression.find_surfaces_in_part(bounds({&simplex, 1}), found);
        for (const std::size_t k : found) {
          if (is_wanted(k)) all[first + k].candidates.push_back(simplex);
        }
      }
    }
    for (Crossing& crossing : std::span(all).subspan(first)) {
      if (own[0].source().chooses_facets && !crossing.candidates.empty() &&
          is_slack(*crossing.interface, chosen))
        crossing.candidates.clear();
    }
  }
  std::erase_if(all, [](const Crossing& crossing) { return crossing.candidates.empty(); });
  std::ranges::stable_partition(
      all, [](const Crossing& crossing) { return crossing.interface->surface().is_planar; });
  return all;
}

}  // namespace mlqmc::inline problems
