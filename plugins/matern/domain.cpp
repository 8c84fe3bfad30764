#include "domain.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "geometry/hierarchy/box_hierarchy.hpp"
#include "geometry/hierarchy/refined_meshes.hpp"
#include "geometry/hierarchy/separate_meshes.hpp"
#include "geometry/meshing/geometry_levels.hpp"
#include "geometry/meshing/surround.hpp"
#include "geometry_source.hpp"
#include "groups.hpp"
#include "mesh_files.hpp"
#include "plugins/readers/data.hpp"

namespace mlqmc::plugins {
namespace {

/// A length must be this many times the rounding of the coordinates, which leaves it six digits.
constexpr double kLeastWidthInResolutions = 1e6;

std::vector<Setting> one_per_axis(const Setting& list, std::size_t dimension) {
  std::vector<Setting> items = list.items();
  if (items.size() != dimension) list.fail(fmt::format("must have {} numbers, one for each axis", dimension));
  return items;
}

BoxLayout read_box(const Setting& box) {
  const std::vector<Setting> low = box.at("min").items();
  const std::vector<Setting> high = one_per_axis(box.at("max"), low.size());
  const std::vector<Setting> cells = one_per_axis(box.at("cells"), low.size());
  BoxLayout layout{static_cast<int>(low.size()), {{}, {}}};
  for (std::size_t axis = 0; axis < low.size(); ++axis) {
    layout.domain.min[axis] = low[axis].number();
    layout.domain.max[axis] = high[axis].number();
    layout.cells[axis] = cells[axis].whole();
  }
  for (std::size_t axis = 0; axis < low.size(); ++axis) {
    const double extent = layout.domain.extent()[axis];
    if (extent <= 0) high[axis].fail("must be greater than min");
    if (extent < std::max(1e-30, kLeastWidthInResolutions * layout.domain.resolution()))
      high[axis].fail("is too close to min for the digits of a double; move or rescale the box");
  }
  return layout;
}

void require_dimension(const Matern& field, int dimension) {
  if (field.dimension == 0 || field.dimension == dimension) return;
  throw std::invalid_argument(
      fmt::format("problem.field.correlation_length: the domain is {0}D, so give one number or a list of {0}",
                  dimension));
}

/// Reads the padding and fills in its defaults. The default width is at least `least`.
Padding read_padding(const Setting& domain, const Matern& field, int degree, int dimension, const Box& bounds,
                     double least) {
  Padding padding = field.padding(dimension, degree, least);
  const std::vector defaults(padding.width.begin(), padding.width.begin() + dimension);
  const Setting width =
      field.is_isotropic() ? domain.at("padding", defaults[0]) : domain.at("padding", defaults);
  const std::vector<Setting> widths =
      width.is_list() ? one_per_axis(width, dimension) : std::vector(dimension, width);
  if (!domain.at("graded").boolean()) padding.decay_length = {};
  for (int axis = 0; axis < dimension; ++axis) {
    padding.width[axis] = widths[axis].number();
    if (padding.width[axis] < kLeastWidthInResolutions * bounds.resolution())
      widths[axis].fail("is too small for the size of the box; check the correlation length");
  }
  return padding;
}

bool describes_padding(const Setting& domain) {
  return domain.find("padding") || domain.find("graded") || domain.find("scaled_padding");
}

/// The box around `bounds`. The study gets none of the padding's defaults, since it may need no padding.
Box padded_box(const Setting& domain, const Matern& field, int dimension, const Box& bounds, double least) {
  const Setting copy = Setting(domain.json(), domain.path()).declared_as(domain_keys());
  const Point width = domain.find("padding") ? read_padding(copy, field, 1, dimension, bounds, least).width
                                             : field.padding(dimension, 1, least).width;
  return {bounds.min - width, bounds.max + width};
}

std::shared_ptr<const MeshHierarchy> checked_boxes(const Setting& domain, const BoxLayout& layout,
                                                   const StudyGroups& groups) {
  auto boxes = std::make_shared<BoxHierarchy>(layout, [groups](Mesh& mesh) { groups.add_to(mesh); });
  if (boxes->levels() > 0) return boxes;
  domain.at("box").at("cells").fail(fmt::format(
      "level 0 would have {:.2g} cells{}, and the most is {:g}; use fewer", boxes->size(0).box_cells,
      layout.padding.width[0] > 0 ? " with its padding" : "", kMostCells));
}

Domain read_boxes(const Setting& domain, const Matern& field, int degree, const StudyGroups& groups,
                  std::vector<std::string>& notes) {
  for (const char* key : {"region", "scaled_padding"}) domain.exclude(key, "box");
  BoxLayout layout = read_box(domain.at("box"));
  require_dimension(field, layout.dimension);
  layout.nested = domain.at("nested").boolean();
  const auto padded = [=] {
    BoxLayout own = layout;
    own.padding = read_padding(domain, field, degree, layout.dimension, layout.domain, 0);
    return checked_boxes(domain, own, groups);
  };
  auto boxes = checked_boxes(domain, layout, groups);
  if (!groups.empty()) {
    Mesh first = BoxHierarchy(layout).mesh(0).domain;
    groups.add_to(first, &notes);
  }
  return {boxes, padded, describes_padding(domain),
          padded_box(domain, field, layout.dimension, layout.domain, 0)};
}

/// `kind` is the key that names the files. `pads` says whether the embedding meshes a padding.
std::shared_ptr<const MeshHierarchy> embedded_files(const Setting& domain, const std::string& kind,
                                                    const MeshSource& source, const Embedding& embedding,
                                                    bool pads) {
  const Setting files = domain.at(kind);
  if (kind == "mesh")
    return std::make_shared<RefinedMeshes>(
        files.with_path([&] { return embedding(source.mesh(0)); }, source.name(0) + ": "));
  return files.with_path([&] {
    auto meshes = std::make_shared<SeparateMeshes>(source, embedding, pads);
    // What is quick to check is checked before the run.
    for (int level = 1; kind != "geometry" && !pads && level < meshes->levels(); ++level)
      static_cast<void>(meshes->mesh(level));
    return meshes;
  });
}

MeshSource read_source(const Setting& domain, const std::string& kind, const std::filesystem::path& folder,
                       std::vector<std::string>& notes) {
  if (kind == "geometry") return read_geometry(domain, folder, notes);
  domain.exclude("nested", kind);
  const Setting files = domain.at(kind);
  return read_files(kind == "mesh" ? std::vector{files} : files.items(), folder, notes);
}

Domain read_meshes(const Setting& domain, const std::string& kind, const MeshSource& source,
                   const Matern& field, int degree) {
  const Mesh first = source.mesh(0);
  require_dimension(field, first.dimension);
  const Box bounds = bounding_box(first.vertices);
  if (const auto region = domain.find("region")) {
    for (const char* key : {"padding", "graded", "scaled_padding"}) domain.exclude(key, "region");
    check_region(*region, first, read_label(*region));
    const auto mark = [name = read_label(*region)](Mesh box) { return mark_region(std::move(box), name); };
    auto meshes = embedded_files(domain, kind, source, mark, false);
    return {meshes, [meshes] { return meshes; }, true, bounds};
  }
  // Less than a cell of padding would leave only slivers.
  const double least = mean_cell_size(first);
  const auto padded = [=] {
    const Mesh mesh = source.mesh(0);
    Padding padding = read_padding(domain, field, degree, mesh.dimension, bounds, least);
    if (!domain.at("scaled_padding").boolean()) padding.scale = {1, 1, 1};
    return embedded_files(domain, kind, source, surrounding(mesh, padding), true);
  };
  return {embedded_files(domain, kind, source, without_padding, false), padded, describes_padding(domain),
          padded_box(domain, field, first.dimension, bounds, least)};
}

}  // namespace

schema::Type domain_keys() {
  using namespace schema;
  const Type corner = list(number(-1e30, 1e30), 1, 3).called("a list of 1, 2 or 3 numbers");
  const Type box =
      object({{"min", corner, "Its lowest corner.", kRequired},
              {"max", corner, "Its highest corner.", kRequired},
              {"cells", list(whole(1, 1 << 24), 1, 3), "Along each axis, on level 0.", kRequired}});
  const Type group =
      object({{"where", formula_type(), "A condition in x, y, z and the arrays that is true in the group."},
              {"file", text(), "Instead, a mesh of its facets or cells."}})
          .with_one_of({"where", "file"})
          .called(R"({"where": EXPRESSION} or {"file": MESH})")
          .shared_as("group");
  const Type keys = object(
      {{"box", box, "An interval, rectangle or cuboid. Give it or one of the next three."},
       {"mesh", text(), "A Gmsh, VTU or Medit file. Each finer level bisects every edge."},
       {"meshes", list(text(), 1).called("a list with a file for each level"),
        "Such files, from coarse to fine."},
       {"geometry", text(), "A Gmsh .geo or STEP file. New vertices are put on the geometry."},
       {"nested", boolean(), "For a box or a geometry: whether each level bisects the one before.", true},
       {"cell_size", positive(), "For a geometry: caps the size of the cells on level 0."},
       {"unit", choice({{"m", LengthUnit::kMetre}, {"mm", LengthUnit::kMillimetre}}),
        "In which the study measures a STEP file; by default mm."},
       {"boundaries", by_name(group), "Further boundaries, by name."},
       {"regions", by_name(group), "Further regions, by name."},
       {"coarsen", boolean(), "Whether to add the levels −1, −2, … below level 0, where that pays.", true},
       {"finest_is_exact", boolean(),
        "Whether the answer is wanted on the last mesh given, with no finer level.", false},
       {"region", label_type(),
        "The files mesh the stochastic PDE's whole box, and this region is the domain."},
       {"padding", one_or_list(positive(), 3),
        "From the domain's bounding box to that box, on each axis; by default a few correlation lengths."},
       {"graded", boolean(), "Whether cells grow with their distance from the domain.", true},
       {"scaled_padding", boolean(),
        "Whether Gmsh meshes the padding in coordinates that make the field isotropic.", true}});
  return keys.with_one_of({"box", "mesh", "meshes", "geometry"});
}

Domain read_domain(const Setting& domain, const Matern& field, int degree, bool is_fitted,
                   const Variables& variables, const std::filesystem::path& folder,
                   std::vector<std::string>& notes) {
  const std::string kind = domain.which_key("its meshes");
  if (kind != "geometry") {
    for (const char* key : {"cell_size", "unit"}) domain.exclude(key, kind);
  }
  StudyGroups groups(domain, variables, folder);
  const MeshSource source = kind == "box" ? MeshSource() : read_source(domain, kind, folder, notes);
  const auto with = [&](const StudyGroups& some, std::vector<std::string>& remarks) {
    return kind == "box" ? read_boxes(domain, field, degree, some, remarks)
                         : read_meshes(domain, kind, with_groups(source, some, remarks), field, degree);
  };
  StudyGroups unfollowed;
  if (StudyGroups others = groups; is_fitted && !others.take_conditional().empty()) {
    std::vector<std::string> repeated;
    unfollowed = groups.take_unfollowed(with(others, repeated).meshes);
  }
  Domain result = with(groups, notes);
  result.unfollowed = std::move(unfollowed);
  result.conditions = groups.conditions();
  return result;
}

}  // namespace mlqmc::plugins
