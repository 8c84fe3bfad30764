#include "geometry/files/to_mesh.hpp"

// Decides whether a file's elements need repair, and tells the user what was done or is left.
#include <fmt/format.h>

#include <stdexcept>

#include "geometry/files/mesh_builder.hpp"
#include "geometry/files/voids.hpp"
#include "geometry/mesh/conformity.hpp"
#include "geometry/repair/repair.hpp"

namespace mlqmc::inline geometry {
namespace {

/// Tangled cells up to this share of the measure get a warning, and more are refused.
constexpr double kMostTangledShare = 0.01;
/// Single precision gets a warning if it moves vertices by this share of the mean cell size.
constexpr double kNotableRounding = 0.02;
/// Voids get a warning in any mesh of polyhedra, and in other layered ones if this share of the columns has
/// one.
constexpr double kNotableVoids = 0.5;

/// A mesh with its defects.
struct CheckedMesh : BuiltMesh {
  explicit CheckedMesh(FileMesh file) : BuiltMesh(build_mesh(std::move(file))), flat(mesh.find_flat_cell()) {
    if (flat) return;
    const std::vector<ExteriorFacet> exterior = sided_exterior_facets(mesh);
    std::vector<Facet> facets;
    for (const ExteriorFacet& side : exterior) facets.push_back(side.facet);
    repeats_vertex = find_repeated_vertex(mesh, vertices_of(facets)).has_value();
    if (!repeats_vertex) contact = find_contact(mesh, exterior);
  }

  [[nodiscard]] bool has_seam() const { return repeats_vertex || (contact && contact->gap == 0); }
  [[nodiscard]] bool is_usable() const { return !folded && !flat && !has_seam(); }

  std::optional<Point> flat;
  bool repeats_vertex = false;
  std::optional<Contact> contact;
};

std::string counted(std::size_t count, const char* noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string tangle_message(const Finding& tangled, const std::string& place) {
  return fmt::format(
      "it has {} whose sides cross, are missing or are too warped, the first at {}. Where the bottom of a "
      "layer is above its top, lower it to the top; otherwise remove or refine these cells.",
      counted(tangled.count, "cell"), place);
}

void describe_repair(const RepairedMesh& repair, CheckedMesh& checked) {
  const Mesh& mesh = checked.mesh;
  const auto place = [&](const Finding& found) { return mesh.format_point(mesh.frame.to_own(found.place)); };
  if (repair.tangled_cells.count > 0) {
    const std::string message = tangle_message(repair.tangled_cells, place(repair.tangled_cells));
    if (repair.tangled_share > kMostTangledShare) throw std::invalid_argument(message);
    checked.notes.push_back(fmt::format("{} They are {:.2g}% of the domain, and may overlap.", message,
                                        100 * repair.tangled_share));
  }
  if (repair.steps.count > 0) {
    checked.notes.push_back(fmt::format(
        "some cells share only a part of a face, as at {}, and flow passes only through that. For layers "
        "without stair steps, export them with Vtk(..., smooth=True) in FloPy, or with "
        "examples/flopy/export_grid.py if some cells are inactive.",
        place(repair.steps)));
  }
  std::vector<std::string> changes;
  const auto add = [&](const Finding& found, const char* verb, const char* noun) {
    if (found.count > 0)
      changes.push_back(
          fmt::format("{} {}, the first at {}", verb, counted(found.count, noun), place(found)));
  };
  add(repair.merged_nodes, "merged", "repeated point");
  add(repair.hanging_nodes, "connected", "hanging node");
  if (repair.hanging_nodes.count == 0) add(repair.divided_faces, "divided", "larger face");
  add(repair.collapsed_cells, "left out", "collapsed cell");
  if (changes.empty()) return;
  checked.notes.push_back(fmt::format(
      "{}.{}", fmt::join(changes, "; "),
      repair.joined_cells() ? " Cells that touch are now joined; if a crack was meant, give it a width."
                            : ""));
}

/// Merges nodes that differ by their rounding only if that closes the last seam, and costs no cell.
CheckedMesh repaired_mesh(FileMesh file, const std::function<FileMesh()>& read, bool& joined) {
  RepairedMesh repair = repair_mesh(std::move(file), false);
  CheckedMesh checked(std::move(repair.file));
  if (checked.has_seam() && checked.mesh.frame.rounding != Point{}) {
    RepairedMesh looser = repair_mesh(read(), true);
    if (looser.collapsed_cells.count == repair.collapsed_cells.count) {
      if (CheckedMesh other(std::move(looser.file)); other.is_usable()) {
        repair = std::move(looser);
        checked = std::move(other);
      }
    }
  }
  describe_repair(repair, checked);
  joined = repair.joined_cells();
  return checked;
}

/// A file that needs no repair keeps the order of its nodes and cells.
CheckedMesh conforming_mesh(FileMesh file, const std::function<FileMesh()>& read) {
  bool joined = false;
  if (file.has_polytopes()) return repaired_mesh(std::move(file), read, joined);
  CheckedMesh plain(std::move(file));
  if (plain.is_usable() && !plain.contact) return plain;
  CheckedMesh repaired = repaired_mesh(read(), read, joined);
  return plain.is_usable() && !(joined && repaired.is_usable()) ? std::move(plain) : std::move(repaired);
}

/// What to say of single precision, if it is coarse for this mesh.
std::string rounding_remark(const Mesh& mesh) {
  const double rounding = norm(mesh.frame.rounding);
  if (rounding == 0 || rounding <= kNotableRounding * mean_cell_size(mesh)) return "";
  return fmt::format(
      "its coordinates are in single precision, which moves them by up to {:.2g}; export it with double "
      "precision, or with an origin near the mesh",
      rounding);
}

/// A mesh of tetrahedra has the shape that its maker drew, but an export of a layered model may lack layers.
std::optional<double> notable_voids(const FileMesh& file) {
  const auto is_layered = [](const ElementBlock& block) {
    return dimension_of(block.shape) == 3 && block.shape != Shape::kTetrahedron;
  };
  if (std::ranges::none_of(file.blocks, is_layered)) return std::nullopt;
  return file.has_polytopes() ? 0 : kNotableVoids;
}

void note_voids(double least_share, CheckedMesh& checked) {
  const auto [share, place, height] = find_voids(checked.mesh, sided_exterior_facets(checked.mesh));
  if (share <= least_share) return;
  checked.notes.push_back(
      fmt::format("there are voids between its layers, up to {:.3g} high as above {}, and nothing flows "
                  "across them. If they are confining beds, which FloPy does not export, export the grid "
                  "with examples/flopy/export_grid.py.",
                  height, checked.mesh.format_point(place)));
}

void require_usable(const CheckedMesh& checked) {
  const Mesh& mesh = checked.mesh;
  const std::string rounding = checked.is_usable() ? "" : rounding_remark(mesh);
  const std::string hint = rounding.empty() ? "" : "\n  Note that " + rounding + ".";
  if (checked.flat) {
    throw std::invalid_argument(fmt::format(
        "the cell at {} is flat (degenerate); mesh again, and save the coordinates with all their digits{}",
        mesh.format_point(*checked.flat), hint));
  }
  if (!checked.contact || checked.contact->gap > 0) return;
  throw std::invalid_argument(fmt::format(
      "cells touch at {} with faces that do not match, so nothing would flow between them.\n"
      "  If the layers go up and down in stair steps, export them with Vtk(..., smooth=True) in FloPy,\n"
      "  or with examples/flopy/export_grid.py if some cells are inactive.\n"
      "  If the cells were cut into tetrahedra afterwards, save them uncut.\n"
      "  If parts were meshed separately, mesh them together: in Gmsh, with \"Coherence;\" before meshing.{}",
      mesh.format_point(checked.contact->place), hint));
}

}  // namespace

Mesh to_mesh(const std::function<FileMesh()>& read, const std::string& file_name,
             std::vector<std::string>& notes) {
  FileMesh file = read();
  const bool says_single_precision = file.single_precision;
  const std::optional<double> least_voids = notable_voids(file);
  try {
    CheckedMesh checked = conforming_mesh(std::move(file), read);
    require_usable(checked);
    if (checked.contact) {
      checked.notes.push_back(
          fmt::format("cells face each other at {} across a gap of only {:.2g}, and nothing flows across it. "
                      "If they should touch, give their points the same coordinates, with all digits.",
                      checked.mesh.format_point(checked.contact->place), checked.contact->gap));
    }
    if (least_voids) note_voids(*least_voids, checked);
    if (const std::string remark = says_single_precision ? rounding_remark(checked.mesh) : "";
        !remark.empty())
      checked.notes.push_back(remark + ".");
    for (const std::string& note : checked.notes) notes.push_back(fmt::format("{}: {}", file_name, note));
    return std::move(checked.mesh);
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(fmt::format("{}: {}", file_name, error.what()));
  }
}

Mesh to_mesh(FileMesh file, const std::string& file_name, std::vector<std::string>& notes) {
  return to_mesh([&] { return file; }, file_name, notes);
}

}  // namespace mlqmc::inline geometry
