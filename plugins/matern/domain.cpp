#include "domain.hpp"

#include <fmt/core.h>

#include "data.hpp"
#include "geometry/files/mesh_file.hpp"
#include "geometry/hierarchy/box_hierarchy.hpp"
#include "geometry/hierarchy/refined_meshes.hpp"
#include "geometry/hierarchy/separate_meshes.hpp"
#include "geometry/meshing/gmsh_program.hpp"

namespace mlqmc {
namespace {

std::vector<Setting> one_per_axis(const Setting& list, std::size_t dimension) {
  std::vector<Setting> items = list.items();
  if (items.size() != dimension) list.fail(fmt::format("must have {} numbers, one for each axis", dimension));
  return items;
}

BoxLayout read_box(const Setting& box) {
  box.allow_keys({"min", "max", "cells"});
  const std::vector<Setting> low = box.at("min").items();
  if (low.empty() || low.size() > 3) box.at("min").fail("must have 1, 2 or 3 numbers");
  const std::vector<Setting> high = one_per_axis(box.at("max"), low.size());
  const std::vector<Setting> cells = one_per_axis(box.at("cells"), low.size());
  BoxLayout layout{static_cast<int>(low.size()), {{}, {}}};
  for (std::size_t axis = 0; axis < low.size(); ++axis) {
    layout.domain.min[axis] = low[axis].between(-1e30, 1e30);
    layout.domain.max[axis] = high[axis].between(-1e30, 1e30);
    layout.cells[axis] = cells[axis].whole(1, 1 << 24);
  }
  for (std::size_t axis = 0; axis < low.size(); ++axis) {
    const double extent = layout.domain.extent()[axis];
    if (extent <= 0) high[axis].fail("must be greater than min");
    if (extent < std::max(1e-30, 1e6 * layout.domain.resolution()))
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

/// By default it is at least `least` wide.
Padding read_padding(const Setting& domain, const Matern& field, int degree, int dimension, const Box& bounds,
                     double least) {
  Padding padding = field.padding(dimension, degree, least);
  const std::vector defaults(padding.width.begin(), padding.width.begin() + dimension);
  const Setting width =
      field.is_isotropic() ? domain.at("padding", defaults[0]) : domain.at("padding", defaults);
  const std::vector<Setting> widths =
      width.is_list() ? one_per_axis(width, dimension) : std::vector(dimension, width);
  if (!domain.at("graded", true).boolean()) padding.decay_length = {};
  for (int axis = 0; axis < dimension; ++axis) {
    padding.width[axis] = widths[axis].positive();
    if (padding.width[axis] < 1e6 * bounds.resolution())
      widths[axis].fail("is too small for the size of the box; check the correlation length");
  }
  return padding;
}

std::shared_ptr<const MeshHierarchy> read_boxes(const Setting& domain, const Matern& field, int degree) {
  domain.exclude("region", "box");
  BoxLayout layout = read_box(domain.at("box"));
  require_dimension(field, layout.dimension);
  layout.nested = domain.at("nested", true).boolean();
  layout.padding = read_padding(domain, field, degree, layout.dimension, layout.domain, 0);
  auto boxes = std::make_shared<BoxHierarchy>(layout);
  if (boxes->levels() == 0) {
    domain.at("box").at("cells").fail(
        fmt::format("level 0 would have {:.2g} cells with its padding, and the most is {:g}; use fewer",
                    boxes->size(0).box_cells, kMostCells));
  }
  return boxes;
}

MeshSource read_files(const std::vector<Setting>& files, const std::filesystem::path& folder,
                      std::vector<std::string>& notes) {
  std::vector<Mesh> meshes;
  std::vector<std::string> names;
  for (const Setting& file : files) {
    names.push_back(folder / file.text());
    meshes.push_back(file.with_path([&] { return read_mesh(names.back(), notes); }));
  }
  return listed_meshes(std::move(meshes), std::move(names));
}

MeshSource read_geometry(const Setting& domain, const std::filesystem::path& folder,
                         std::vector<std::string>& notes) {
  const Setting geometry = domain.at("geometry");
  const std::filesystem::path file = std::filesystem::absolute(folder / geometry.text());
  const auto given = domain.find("cell_size");
  const double cell_size = given ? given->positive() : kInfinity;
  auto first = std::make_shared<const Mesh>(
      geometry.with_path([&] { return mesh_geometry(file, cell_size, 0, notes); }));
  const auto mesh = [=](int level) {
    if (level == 0) return *first;
    std::vector<std::string> same_notes;
    Mesh own = mesh_geometry(file, cell_size, level, same_notes);
    align_with(*first, own);
    return own;
  };
  std::vector<double> growth{1};
  while (growth.back() < kMostCells) growth.push_back(std::ldexp(growth.back(), first->dimension));
  return {mesh,
          [name = (folder / geometry.text()).string()](int level) {
            return fmt::format("{} on level {}", name, level);
          },
          growth};
}

Embedding read_embedding(const Setting& domain, const Matern& field, int degree, const Mesh& first) {
  require_dimension(field, first.dimension);
  if (const auto region = domain.find("region")) {
    for (const char* key : {"padding", "graded"}) domain.exclude(key, "region");
    check_region(*region, first, read_label(*region));
    return [name = read_label(*region)](Mesh box) { return mark_region(std::move(box), name); };
  }

  // Less than a cell of padding would leave only slivers.
  return surrounding(first, read_padding(domain, field, degree, first.dimension, bounding_box(first.vertices),
                                         mean_cell_size(first)));
}

}  // namespace

std::shared_ptr<const MeshHierarchy> read_domain(const Setting& domain, const Matern& field, int degree,
                                                 const std::filesystem::path& folder,
                                                 std::vector<std::string>& notes) {
  domain.allow_keys(
      {"box", "mesh", "meshes", "geometry", "nested", "cell_size", "region", "padding", "graded"});
  std::string kind;
  for (const char* key : {"box", "mesh", "meshes", "geometry"}) {
    domain.exclude(key, kind);
    if (domain.find(key)) kind = key;
  }
  if (kind.empty()) domain.fail(R"(needs "box", "mesh", "meshes" or "geometry")");
  if (kind != "geometry") domain.exclude("cell_size", kind);
  if (kind == "box") return read_boxes(domain, field, degree);
  domain.exclude("nested", kind);

  const Setting files = domain.at(kind);
  if (kind == "meshes" && files.items().empty()) files.fail("must list a file for each level");
  MeshSource source = kind == "geometry"
                          ? read_geometry(domain, folder, notes)
                          : read_files(kind == "mesh" ? std::vector{files} : files.items(), folder, notes);
  Embedding embedding = read_embedding(domain, field, degree, source.mesh(0));
  if (kind == "mesh")
    return std::make_shared<RefinedMeshes>(
        files.with_path([&] { return embedding(source.mesh(0)); }, source.name(0) + ": "));
  const bool generated = kind == "geometry" || !domain.find("region");
  return files.with_path([&] {
    auto meshes = std::make_shared<SeparateMeshes>(std::move(source), std::move(embedding), generated);
    // What is quick to check is checked before the run.
    for (int level = 1; !generated && level < meshes->levels(); ++level)
      static_cast<void>(meshes->mesh(level));
    return meshes;
  });
}

}  // namespace mlqmc
