#include "domain.hpp"

#include <fmt/core.h>

#include "engine/json/suggestion.hpp"
#include "geometry/box_hierarchy.hpp"
#include "geometry/files/mesh_file.hpp"
#include "geometry/mesh_list.hpp"

namespace mlqmc {
namespace {

std::vector<Setting> one_per_axis(const Setting& list, std::size_t dimension) {
  std::vector<Setting> items = list.items();
  if (items.size() != dimension) list.fail(fmt::format("must have {} numbers, as min has", dimension));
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

std::shared_ptr<const MeshHierarchy> read_boxes(const Setting& domain, const Matern& field) {
  domain.exclude("region", "box");
  BoxLayout layout = read_box(domain.at("box"));
  layout.nested = domain.at("nested", true).boolean();
  const Setting padding = domain.at("padding", field.default_padding());
  if (padding.positive() < 1e6 * layout.domain.resolution())
    padding.fail("is too small for the size of the box; check the correlation length");
  layout.padding.width.fill(padding.positive());
  layout.padding.decay_length.fill(domain.at("graded", true).boolean() ? 1 / field.kappa() : 0);
  auto boxes = std::make_shared<BoxHierarchy>(layout);
  if (boxes->levels() == 0) {
    domain.at("box").at("cells").fail(
        fmt::format("level 0 would have {:.2g} cells with its padding, and the most is {:g}; use fewer",
                    boxes->size(0).box_cells, kMostCells));
  }
  return boxes;
}

std::shared_ptr<const MeshHierarchy> read_mesh_list(const Setting& domain,
                                                    const std::filesystem::path& folder) {
  for (const char* key : {"nested", "padding", "graded"}) domain.exclude(key, "meshes");
  const Setting region = domain.at("region");
  const std::string name = region.is_number() ? region.json_text() : region.text();
  const std::vector<Setting> files = domain.at("meshes").items();
  if (files.empty()) domain.at("meshes").fail("must list a file for each level");
  auto list = std::make_shared<MeshList>();
  for (const Setting& file : files) {
    const std::filesystem::path path = folder / file.text();
    Mesh mesh = file.blame([&] { return read_mesh(path); });
    check_group(region, mesh.regions, name, "region");
    file.blame([&] { list->add(std::move(mesh), name); }, path.string() + ": ");
  }
  return list;
}

}  // namespace

void check_group(const Setting& place, std::span<const Group> groups, const std::string& name,
                 const std::string& kind) {
  if (find_group(groups, name) != nullptr) return;
  std::vector<std::string> labels;
  for (const Group& group : groups) labels.push_back(group.label());
  place.fail(fmt::format("no {} named \"{}\"{}", kind, name, suggest(name, labels, "the mesh has:")));
}

std::shared_ptr<const MeshHierarchy> read_domain(const Setting& domain, const Matern& field,
                                                 const std::filesystem::path& folder) {
  domain.allow_keys({"box", "nested", "meshes", "region", "padding", "graded"});
  domain.exclude("box", "meshes");
  if (domain.find("meshes")) return read_mesh_list(domain, folder);
  if (!domain.find("box")) domain.fail("needs \"box\" or \"meshes\"");
  return read_boxes(domain, field);
}

}  // namespace mlqmc
