#include "level_checks.hpp"

#include <fmt/format.h>

#include "geometry/hierarchy/shrinkage.hpp"
#include "problems/diffusion/boundary.hpp"
#include "problems/fem/narrow_feature.hpp"
#include "problems/fem/variation.hpp"

namespace mlqmc {
namespace {

/// A run that estimates its bias takes at least the levels up to this one, unless coarser ones show the bias.
constexpr int kLevelOfEveryRun = 2;
/// The last listed mesh is compared with one that it has this many times the cells of. Between closer meshes
/// the differences of single cells would hide the trend.
constexpr double kComparedGrowth = 3;
/// A list is refused if this share of the domain is unrefined, and gets a warning for this share of a region.
constexpr double kRefusedShare = 0.25;
constexpr double kReportedShare = 0.1;

void check_listed_meshes(const Setting& domain, DiffusionParameters& parameters) {
  const auto list = domain.find("meshes");
  const MeshHierarchy& meshes = *parameters.levels.meshes;
  const int last = meshes.levels() - 1;
  if (!list || last == 0 || parameters.levels.raise_degree || parameters.levels.exact_levels) return;
  int earlier = last - 1;
  const auto is_far = [&] {
    return meshes.size(last).domain_cells >= kComparedGrowth * meshes.size(earlier).domain_cells;
  };
  while (earlier > 0 && !is_far()) --earlier;
  const UnrefinedCells unrefined =
      find_unrefined_cells(meshes.mesh(earlier).domain, meshes.mesh(last).domain);
  if (unrefined.region_share < kReportedShare) return;
  const std::string message = fmt::format(
      "the cells of {} are no smaller than those of {} in {:.3g}% of the domain, for example {}, so the "
      "error bar cannot include their error. Refine in every direction, or give the first file as "
      "domain.mesh, or set domain.finest_is_exact if the answer is wanted on the last file.",
      list->items()[last].text(), list->items()[earlier].text(), 100 * unrefined.share, unrefined.place);
  if (unrefined.share >= kRefusedShare && is_far()) list->fail(message);
  parameters.warnings.push_back(list->path() + ": " + message);
}

/// How often the edges of level 0 must be halved for as many integration points as every run has.
int halvings_of_every_run(const LevelLayout& levels) {
  const int level = std::min(kLevelOfEveryRun, levels.levels() - 1);
  return static_cast<int>(
      std::lround(std::log2(levels.degree * levels.resolution(0) / levels.resolution(level))));
}

[[noreturn]] void refuse_feature(const SpatialFunction& function, const Mesh& mesh,
                                 const NarrowFeature& feature, const std::string& remedy) {
  throw std::invalid_argument(fmt::format(
      "{}: it is {:.4g} at {}, but only {:.4g} at the integration points around. The first levels do not "
      "resolve so narrow a feature, and would leave it out. {}, or make the cells there about as small as it "
      "is",
      function.path(), feature.value, mesh.format_point(feature.point), feature.seen, remedy));
}

void check_source(const SpatialFunction& source, const Mesh& mesh, int halvings) {
  const std::string remedy =
      R"(If it is a well, state it in problem.diffusion.wells. Otherwise mesh it as a region of its own and )"
      R"(give the source by region, as in {"pond": 20, "all": 0})";
  for (const SpatialFunction::Piece& piece : source.pieces()) {
    const std::string* text = std::get_if<std::string>(&piece.formula);
    for (const int axis : text == nullptr ? std::vector<int>() : axes_tested_for_equality(*text)) {
      if (std::ranges::count(mesh.frame.varying_axes(mesh.dimension), axis) == 0) continue;
      throw std::invalid_argument(
          fmt::format("{}: \"{} ==\" holds on no part of a cell, so no level can resolve it. {}",
                      source.path(), "xyz"[axis], remedy));
    }
  }
  if (const auto feature = find_narrow_feature(source, mesh, halvings))
    refuse_feature(source, mesh, *feature, remedy);
}

std::optional<NarrowFeature> find_narrow_on_facets(const SpatialFunction& function, const BoundaryPart& part,
                                                   const Mesh& mesh, int halvings) {
  std::vector<Index> vertices;
  for (const Facet& facet : part.facets)
    std::copy_n(facet.begin(), mesh.dimension, std::back_inserter(vertices));
  // Facets have a rule with one point more along each axis.
  return find_narrow_feature(function, mesh, vertices, halvings + 1);
}

void check_outflow(const Setting& boundary, const std::string& name, const Mesh& mesh,
                   std::span<const BoundaryPart> parts) {
  const auto facet = find_open_interior_facet(mesh, parts, name);
  if (!facet) return;
  boundary.fail(fmt::format(
      "\"{}\" lies inside the domain at {} and has no condition there, so the flow across it would count as "
      "0. Take the outflows of the boundaries on one side of it instead: with the source there, they balance "
      "that flow. If it is a river or a drain, give it a \"value\" in problem.diffusion.boundary",
      name, mesh.format_point(facet_simplex(mesh, *facet).centroid())));
}

}  // namespace

void check_levels(const Setting& problem, const Mesh& mesh, DiffusionParameters& parameters) {
  check_listed_meshes(problem.at("domain"), parameters);
  if (!parameters.equation) return;
  const int halvings = halvings_of_every_run(parameters.levels);
  check_source(parameters.equation->source, mesh, halvings);
  const std::vector<BoundaryPart> parts = place_conditions(mesh, parameters.equation->conditions);
  for (const BoundaryPart& part : parts) {
    const bool is_inflow = part.condition.kind == BoundaryCondition::Kind::kNeumann;
    const SpatialFunction& function = is_inflow ? part.condition.value : part.condition.leakance;
    if (const auto feature =
            find_narrow_on_facets(function, part, mesh, is_inflow ? halvings : std::max(halvings - 1, 0)))
      refuse_feature(function, mesh, *feature,
                     std::string("Mesh it as a boundary of its own and give that the ") +
                         (is_inflow ? "inflow" : "leakance"));
  }
  for (const OutputParameters& output : parameters.outputs) {
    if (output.type == OutputParameters::Type::kOutflow)
      check_outflow(problem.at("outputs").at(output.name).at("boundary"), output.group, mesh, parts);
  }
}

bool resolves_all_functions(const Mesh& mesh, const DiffusionParameters& parameters) {
  const auto in_cells = [&](const SpatialFunction& function) {
    return !varies_within_cells(function, mesh) && !find_narrow_feature(function, mesh, 0);
  };
  const auto on_facets = [&](const BoundaryPart& part) {
    return std::ranges::none_of(std::array{&part.condition.value, &part.condition.leakance},
                                [&](const SpatialFunction* function) {
                                  return varies_between_vertices(*function, mesh, part.facets) ||
                                         find_narrow_on_facets(*function, part, mesh, 0);
                                });
  };
  try {
    return in_cells(parameters.field.mean) && in_cells(parameters.field.variance) &&
           std::ranges::all_of(parameters.outputs, in_cells, &OutputParameters::porosity) &&
           (!parameters.equation ||
            (in_cells(parameters.equation->source) &&
             std::ranges::all_of(place_conditions(mesh, parameters.equation->conditions), on_facets)));
  } catch (const std::invalid_argument&) {
    return false;  // It is out of range between the integration points, which a finer level may report.
  }
}

}  // namespace mlqmc
