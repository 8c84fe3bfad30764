#include "problems/fem/fitting/mesh_fitter.hpp"

#include "geometry/mesh/facets.hpp"
#include "problems/fem/fitting/curvature.hpp"

namespace mlqmc::inline problems {
namespace {

/// A cell within this share of its size is small enough, so that round-off refines none.
constexpr double kSizeSlack = 0.01;

/// As Interfaces wants it. The exterior is left empty unless it is needed.
Mesh with_domain_and_exterior(const EmbeddedMesh& mesh, std::span<const FittedExpression> expressions) {
  Mesh box = box_with_groups(mesh);
  Group& exterior = box.boundaries.emplace_back();
  const auto needs_exterior = [&](const FittedExpression& expression) {
    return expression.on_facets && find_group(mesh.domain.boundaries, expression.group) == nullptr;
  };
  if (std::ranges::none_of(expressions, needs_exterior)) return box;
  for (const Facet& facet : exterior_facets(mesh.domain)) {
    for (const Index vertex : std::span(facet).first(box.dimension))
      exterior.members.push_back(mesh.vertex_in_box[vertex]);
  }
  return box;
}

}  // namespace

MeshFitter::MeshFitter(const EmbeddedMesh& background, std::span<const FittedExpression> expressions,
                       const Box& domain, Filter wanted, const FittingParameters& parameters)
    : background_(&background),
      wanted_(std::move(wanted)),
      parameters_(parameters),
      mesh_(with_domain_and_exterior(background, expressions)),
      interfaces_(expressions, mesh_, domain, parameters),
      cutter_(mesh_) {}

bool MeshFitter::refine_to(const CellSizes& sizes, double ratio, double most_cells) {
  if (sizes.empty()) return true;
  for_each_cell([&](Index cell) {
    while (added_cells() < most_cells &&
           diameter(cell_simplex(cell)) > (1 + kSizeSlack) * ratio * sizes.at(cell_simplex(cell)))
      mesh_.bisect(mesh_.cells()[cell]);
  });
  return added_cells() < most_cells;
}

double MeshFitter::affordable_cells() const {
  return std::ldexp(parameters_.most_added_cells, -2 * mesh_.given().dimension) +
         static_cast<double>(mesh_.given().cell_count());
}

const FittedExpression* MeshFitter::refine_at_surfaces() {
  const double most = added_cells() + affordable_cells();
  const auto is_curved_jump = [&](const Interface& interface) {
    const PiecewiseExpression::Surface& surface = interface.surface();
    return interface.source().refines_curves && wanted_(surface) && surface.shapes_jump() &&
           !surface.is_planar;
  };
  const auto may_need_smaller_cells = [&](const Interface& interface) {
    return is_curved_jump(interface) || interface.source().cell_size < kInfinity;
  };
  for (const Interfaces::Crossing& crossing : interfaces_.crossings(may_need_smaller_cells)) {
    const Interface& interface = *crossing.interface;
    const auto is_too_large = [&](const Simplex& simplex) {
      return (diameter(simplex) > interface.source().cell_size ||
              (is_curved_jump(interface) && is_too_curved(interface, simplex, parameters_.most_curvature))) &&
             interface.matters_near(std::span(simplex.corners).first(simplex.dimension + 1), 0);
    };
    crossing.for_each([&](Index k) {
      while (added_cells() <= most && is_too_large(mesh_.given().simplex((*crossing.simplices)[k])))
        mesh_.bisect((*crossing.simplices)[k]);
    });
    if (added_cells() > most) return &interface.source();
  }
  return nullptr;
}

std::vector<SizeZone> MeshFitter::refined_cells() const {
  std::vector<SizeZone> zones;
  for_each_cell([&](Index cell) {
    const Simplex simplex = cell_simplex(cell);
    if ((1 + kSizeSlack) * diameter(simplex) <
        diameter(mesh_.given().cell_simplex(mesh_.cells().origin(cell))))
      zones.push_back({simplex.bounds(), diameter(simplex)});
  });
  return zones;
}

void MeshFitter::cut() {
  const auto is_wanted = [&](const Interface& interface) { return wanted_(interface.surface()); };
  for (const Interfaces::Crossing& crossing : interfaces_.crossings(is_wanted)) cutter_.cut(crossing);
}

bool MeshFitter::has_curves() const {
  const auto is_curved = [&](Index piece) {
    const PiecewiseExpression::Surface& surface = cutter_.pieces()[piece].interface->surface();
    return !surface.is_planar && surface.shapes_jump();
  };
  return std::ranges::any_of(cutter_.pieces_by_vertex(), [&](const auto& vertex) {
    return std::ranges::any_of(vertex.second, is_curved);
  });
}

EmbeddedMesh MeshFitter::result() {
  if (!mesh_.is_changed()) return *background_;
  std::vector<Index> numbers;
  Mesh box = mesh_.result(numbers);
  std::vector<Index> domain_cells = std::move(box.regions.back().members);
  box.regions.pop_back();
  box.boundaries.pop_back();
  box.unused_groups = background_->domain.unused_groups;

  auto fit = std::make_shared<MeshFit>(MeshFit{background_->domain});
  const std::vector<Index>& given_cells = mesh_.given().regions.back().members;
  for (Index k = 0, parent = 0; k < domain_cells.size(); ++k) {
    const Index cell = numbers[domain_cells[k]];
    while (given_cells[parent] != mesh_.cells().origin(cell)) ++parent;
    fit->parents.push_back(parent);
    if (const auto point = cutter_.data_point(cell)) fit->data_points.emplace_back(k, *point);
  }
  EmbeddedMesh fitted = embed({std::move(box), std::move(domain_cells)});
  fitted.domain.fit = std::move(fit);
  return fitted;
}

}  // namespace mlqmc::inline problems
