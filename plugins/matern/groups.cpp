#include "groups.hpp"

#include <fmt/format.h>

#include "geometry/files/mesh_file.hpp"
#include "geometry/files/overlay.hpp"
#include "plugins/readers/data.hpp"
#include "problems/fem/fitting/array_jumps.hpp"
#include "problems/fem/fitting/fitted_meshes.hpp"

namespace mlqmc::plugins {

struct StudyGroups::Definition {
  Setting setting;
  std::string name;
  bool is_region;
  std::optional<SpatialFunction> where;
  std::string file_name;  ///< If there is no `where`.
  FileMesh file;
};

namespace {

using GroupDefinition = StudyGroups::Definition;

/// A warning is given if this share of a group's measure is on the wrong side of its definition.
constexpr double kNotableMismatch = 0.02;
/// That is judged at points this far from each centroid towards each corner.
constexpr double kTowardsCorner = 0.5;

/// The cells, or the facets, from which a group is chosen.
struct Candidates {
  const Mesh* mesh;
  std::span<const Index> vertices;
  std::size_t corners;

  [[nodiscard]] std::size_t size() const { return vertices.size() / corners; }
  [[nodiscard]] Simplex operator[](std::size_t k) const {
    return mesh->simplex(vertices.subspan(k * corners, corners));
  }
};

/// With arrays it is 0 or 1, so that its mean over a cell is the share in which it holds.
SpatialFunction read_where(const Setting& where, const Variables& variables) {
  SpatialFunction given = read_certain_function(where, variables);
  if (!given.names_arrays()) return given;
  return {
      given.path(), {{"", "(" + given.text(0) + ") != 0"}}, SpatialFunction::Range::kAny, given.variables()};
}

GroupDefinition read_definition(const Setting& setting, const std::string& name, bool is_region,
                                const Variables& variables, const std::filesystem::path& folder) {
  if (name.empty() || name == kRemainder)
    setting.fail(fmt::format("\"{}\" cannot name a group; choose another name", name));
  if (setting.which_key("its definition") == "where")
    return {setting, name, is_region, read_where(setting.at("where"), variables)};
  const Setting file = setting.at("file");
  const std::filesystem::path path = folder / file.text();
  return {setting,      name,          is_region,
          std::nullopt, path.string(), file.with_path([&] { return read_elements(path); })};
}

std::string span_of(const Box& box) { return to_text(box.min, 3) + " to " + to_text(box.max, 3); }

std::vector<double> evaluate_where(const SpatialFunction& where, const Candidates& candidates,
                                   const std::function<Point(const Simplex&)>& point_in) {
  return where.at(*candidates.mesh, candidates.size(), [&](Index k) {
    const Point point = point_in(candidates[k]);
    return candidates.corners == candidates.mesh->corners()
               ? CellPoint{k, candidates.mesh->data_point(k, point)}
               : CellPoint{kNoIndex, point};
  });
}

bool holds(const SpatialFunction& where, double value) {
  return where.names_arrays() ? value >= 0.5 : value != 0;
}

/// The measure of the parts of the candidates where the expression differs from its value at their centroids.
double misplaced_measure(const SpatialFunction& where, const Candidates& candidates,
                         std::span<const double> at_centroids) {
  double sum = 0;
  for (std::size_t corner = 0; corner < candidates.corners; ++corner) {
    const std::vector<double> values = evaluate_where(where, candidates, [&](const Simplex& own) {
      return own.centroid() + kTowardsCorner * (own.corners[corner] - own.centroid());
    });
    for (std::size_t k = 0; k < values.size(); ++k) {
      if (holds(where, values[k]) != holds(where, at_centroids[k])) sum += candidates[k].measure();
    }
  }
  double minorities = 0;
  for (std::size_t k = 0; where.names_arrays() && k < at_centroids.size(); ++k)
    minorities += std::min(at_centroids[k], 1 - at_centroids[k]) * candidates[k].measure();
  return std::max(sum / static_cast<double>(candidates.corners), minorities);
}

/// The positions of the candidates at whose centroids the expression is not 0.
std::vector<Index> choose_where(const GroupDefinition& group, const Candidates& candidates,
                                std::vector<std::string>* notes) {
  const std::vector<double> values = evaluate_where(*group.where, candidates, &Simplex::centroid);
  const char* kind = group.is_region ? "cell" : "exterior facet";
  std::vector<Index> chosen;
  double total = 0;
  for (Index k = 0; k < values.size(); ++k) {
    if (!holds(*group.where, values[k])) continue;
    chosen.push_back(k);
    total += candidates[k].measure();
  }
  if (chosen.empty()) {
    Box centroids;
    for (Index k = 0; k < values.size(); ++k)
      centroids.include(candidates.mesh->frame.to_user(candidates[k].centroid()));
    group.setting.at("where").fail(fmt::format(
        "it is true at the centroid of no {}. These span {}; widen the condition, or use smaller cells", kind,
        span_of(centroids)));
  }
  if (notes != nullptr && misplaced_measure(*group.where, candidates, values) > kNotableMismatch * total) {
    notes->push_back(fmt::format(
        "{}: its border cuts through {}s, and each is taken whole or not at all. The error bar may miss the "
        "effect of that; put the border on the sides of cells.",
        group.setting.path(), kind));
  }
  return chosen;
}

std::vector<Index> flattened(std::span<const Facet> facets, int dimension) {
  std::vector<Index> vertices;
  for (const Facet& facet : facets) std::copy_n(facet.begin(), dimension, std::back_inserter(vertices));
  return vertices;
}

/// The vertices of the exterior facets of a region, or of the mesh if there is no such region.
std::vector<Index> exterior_of(const Mesh& mesh, const Group* region) {
  if (region == nullptr) return flattened(exterior_facets(mesh), mesh.dimension);
  Mesh part{mesh.dimension, mesh.vertices};
  for (const Index cell : region->members)
    std::ranges::copy(mesh.cell(cell), std::back_inserter(part.cell_vertices));
  return exterior_of(part, nullptr);
}

std::vector<Index> facets_where(const GroupDefinition& group, const Mesh& mesh,
                                std::span<const Index> exterior, std::vector<std::string>* notes) {
  const std::size_t corners = mesh.dimension;
  std::vector<Index> members;
  for (const Index k : choose_where(group, {&mesh, exterior, corners}, notes))
    std::ranges::copy(exterior.subspan(k * corners, corners), std::back_inserter(members));
  return members;
}

std::vector<Index> members_from_file(const GroupDefinition& group, const Mesh& mesh,
                                     std::vector<std::string>* notes) {
  const Setting place = group.setting.at("file");
  const int wanted = mesh.dimension - (group.is_region ? 0 : 1);
  if (group.file.blocks.empty() || group.file.dimension() != wanted) {
    place.fail(fmt::format(
        "{} holds {}, but a {} of this {}D mesh is made of {}; give a file of those, or use \"where\"",
        group.file_name, group.file.blocks.empty() ? "no elements" : group_elements(group.file.dimension()),
        group.is_region ? "region" : "boundary", mesh.dimension, group_elements(wanted)));
  }
  const Overlay overlay = place.with_path([&] { return Overlay(group.file, mesh); }, group.file_name + ": ");
  const Group found{.members = group.is_region ? overlay.cells_within()
                                               : flattened(overlay.facets_along(), mesh.dimension)};
  if (found.members.empty()) {
    Box own;
    for (const Point& vertex : mesh.vertices) own.include(mesh.frame.to_user(vertex));
    place.fail(fmt::format(
        "no {} of the mesh lies on the elements of {}. They span {}, and the mesh {}; extract them from this "
        "mesh, or use \"where\"",
        group.is_region ? "cell" : "facet", group.file_name, span_of(bounding_box(group.file.nodes)),
        span_of(own)));
  }
  if (const auto [count, point] = overlay.off_plane(); notes != nullptr && count > 0) {
    notes->push_back(
        fmt::format("{}: {} of the elements of {} are left out, as they are off the mesh's {}, the first at "
                    "({:.7g}). If they belong to the {}, correct their coordinates.",
                    place.path(), count, group.file_name, mesh.dimension == 1 ? "line" : "plane",
                    fmt::join(point, ", "), group.is_region ? "region" : "boundary"));
  }
  const double measure = group.is_region ? region_measure(mesh, found) : boundary_measure(mesh, found);
  if (notes != nullptr && std::abs(measure / overlay.measure() - 1) > kNotableMismatch) {
    notes->push_back(
        fmt::format("{}: the elements of {} have the measure {:.4g}, but what they select in the mesh has "
                    "{:.4g}. If that is not intended, extract them from this mesh.",
                    place.path(), group.file_name, overlay.measure(), measure));
  }
  return found.members;
}

std::vector<FittedExpression> conditions_of(const GroupDefinition& group) {
  const Box everywhere{Box().max, Box().min};
  return with_array_jumps({.path = group.where->path(),
                           .text = std::get<std::string>(group.where->pieces()[0].formula),
                           .on_facets = !group.is_region,
                           .chooses_facets = !group.is_region},
                          group.where->variables(), everywhere);
}

void append_group(const GroupDefinition& group, std::vector<Index> members, std::vector<Group>& groups) {
  // The tag of a named group is free, since names are looked up first.
  const Group* same = find_group(groups, group.name);
  if (same != nullptr && same->label() == group.name)
    group.setting.fail("the mesh has a group with this name or number already; choose another name");
  int last = 0;
  for (const Group& other : groups) last = std::max(last, other.tag);
  groups.push_back(
      {last == std::numeric_limits<int>::max() ? last : last + 1, group.name, std::move(members)});
}

}  // namespace

StudyGroups::StudyGroups(const Setting& domain, const Variables& variables,
                         const std::filesystem::path& folder) {
  for (const bool is_region : {true, false}) {
    const auto groups = domain.find(is_region ? "regions" : "boundaries");
    if (!groups) continue;
    for (const std::string& name : groups->keys()) {
      definitions_.push_back(std::make_shared<const Definition>(
          read_definition(groups->at(name), name, is_region, variables, folder)));
    }
  }
  if (const auto region = domain.find("region")) domain_region_ = read_label(*region);
}

void StudyGroups::add_to(Mesh& mesh, std::vector<std::string>* notes) const {
  std::vector<Index> exterior;
  for (const auto& group : definitions_) {
    std::vector<Index> members;
    if (!group->where) {
      members = members_from_file(*group, mesh, notes);
    } else if (group->is_region) {
      members = choose_where(*group, {&mesh, mesh.cell_vertices, mesh.corners()}, notes);
    } else {
      if (exterior.empty()) exterior = exterior_of(mesh, find_group(mesh.regions, domain_region_));
      members = facets_where(*group, mesh, exterior, notes);
    }
    append_group(*group, std::move(members), group->is_region ? mesh.regions : mesh.boundaries);
  }
}

bool StudyGroups::is_conditional(const Definition& group) const {
  return group.where && group.where->varies_in_space(0) && !(group.is_region && group.name == domain_region_);
}

StudyGroups StudyGroups::take_if(const std::function<bool(const Definition&)>& is_taken) {
  StudyGroups taken;
  for (auto& group : std::exchange(definitions_, {}))
    (is_taken(*group) ? taken.definitions_ : definitions_).push_back(std::move(group));
  return taken;
}

StudyGroups StudyGroups::take_conditional() {
  return take_if(std::bind_front(&StudyGroups::is_conditional, this));
}

StudyGroups StudyGroups::take_unfollowed(const std::shared_ptr<const MeshHierarchy>& meshes) {
  // Mostly all are followed, which one pass over the mesh shows.
  if (!FittedMeshes(meshes, conditions()).is_needed()) return {};
  return take_if([&](const Definition& group) {
    return is_conditional(group) && FittedMeshes(meshes, conditions_of(group)).is_needed();
  });
}

std::vector<FittedExpression> StudyGroups::conditions() const {
  std::vector<FittedExpression> expressions;
  for (const auto& group : definitions_) {
    if (is_conditional(*group)) std::ranges::move(conditions_of(*group), std::back_inserter(expressions));
  }
  return expressions;
}

MeshSource with_groups(MeshSource source, const StudyGroups& groups, std::vector<std::string>& notes) {
  if (groups.empty()) return source;
  auto first = std::make_shared<Mesh>(source.mesh(0));
  groups.add_to(*first, &notes);
  source.mesh = [first, groups, plain = source.mesh](int level) {
    if (level == 0) return *first;
    Mesh mesh = plain(level);
    groups.add_to(mesh);
    return mesh;
  };
  return source;
}

}  // namespace mlqmc::plugins
