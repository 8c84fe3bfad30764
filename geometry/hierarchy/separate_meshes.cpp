#include "geometry/hierarchy/separate_meshes.hpp"

#include <fmt/format.h>

#include <cmath>
#include <memory>
#include <stdexcept>

#include "geometry/mesh/conformity.hpp"

namespace mlqmc::inline geometry {
namespace {

/// Two levels' boxes are the same if they differ by less than this share of their size, which is round-off.
constexpr double kSameBoxTolerance = 1e-9;
/// A finer mesh of a curved domain may reach beyond level 0 by this share of its extent.
constexpr double kMostOutlineGrowth = 0.25;
/// The vertices for each cell of a large unstructured mesh in 1D, 2D and 3D.
constexpr std::array kBulkVerticesPerCell{1.0, 0.5, 0.18};

void require_finer(const EmbeddedMesh& coarsest, const EmbeddedMesh& fine) {
  const Box before = bounding_box(coarsest.box.vertices);
  const Box now = bounding_box(fine.box.vertices);
  const double slack = kSameBoxTolerance * norm(now.extent()) + now.resolution();
  const bool padded = coarsest.box.cell_count() > coarsest.domain.cell_count();
  if (padded && (norm(now.min - before.min) > slack || norm(now.max - before.max) > slack)) {
    throw std::invalid_argument("its box differs from that of level 0; all levels must mesh one box");
  }
  if (fine.domain.cell_count() <= coarsest.domain.cell_count()) {
    throw std::invalid_argument(
        "it has no more cells than level 0; lower domain.cell_size, or list finer meshes");
  }
}

template <class Action>
auto naming(const std::string& name, const Action& action) {
  try {
    return action();
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(fmt::format("{}: {}", name, error.what()));
  }
}

}  // namespace

void align_with(const Mesh& coarsest, Mesh& mesh) {
  if (mesh.dimension != coarsest.dimension || std::abs(std::log2(measure(mesh) / measure(coarsest))) > 1) {
    throw std::invalid_argument(
        fmt::format("it is {}D with the measure {:.4g}, but level 0 is {}D with {:.4g}; all levels must mesh "
                    "one domain, in one unit",
                    mesh.dimension, measure(mesh), coarsest.dimension, measure(coarsest)));
  }
  const Box bounds = bounding_box(coarsest.vertices);
  const double extent = norm(bounds.extent());
  for (Point& vertex : mesh.vertices) {
    const Point own = coarsest.frame.to_own(mesh.frame.to_user(vertex));
    for (int axis = 0; axis < 3; ++axis) {
      const double slack =
          axis < mesh.dimension ? kMostOutlineGrowth * extent : coarsest.frame.slack_along(axis, extent);
      if (own[axis] < bounds.min[axis] - slack || own[axis] > bounds.max[axis] + slack) {
        throw std::invalid_argument(
            fmt::format("its vertex at {} lies apart from level 0; all levels must mesh one domain",
                        mesh.format_point(vertex)));
      }
    }
    std::copy_n(own.begin(), mesh.dimension, vertex.begin());
  }
  mesh.frame = coarsest.frame;
}

MeshSource listed_meshes(std::vector<Mesh> meshes, std::vector<std::string> names) {
  std::vector<double> growth{1};
  for (std::size_t level = 1; level < meshes.size(); ++level) {
    naming(names[level], [&] { align_with(meshes[0], meshes[level]); });
    growth.push_back(static_cast<double>(meshes[level].cell_count()) /
                     static_cast<double>(meshes[0].cell_count()));
    if (growth[level] > growth[level - 1]) continue;
    throw std::invalid_argument(
        names[level] + ": it has no more cells than the mesh before; list the meshes from coarse to fine");
  }
  return {[all = std::make_shared<const std::vector<Mesh>>(std::move(meshes))](int level) {
            return (*all)[level];
          },
          [names = std::move(names)](int level) { return names[level]; }, growth};
}

BoxMesh without_padding(Mesh mesh) {
  require_conforming(mesh, exterior_facets(mesh));
  std::vector<Index> cells(mesh.cell_count());
  std::iota(cells.begin(), cells.end(), 0);
  return {std::move(mesh), std::move(cells)};
}

SeparateMeshes::SeparateMeshes(MeshSource source, Embedding embedding, bool generated)
    : source_(std::move(source)),
      embedding_(std::move(embedding)),
      meshing_(generated ? Meshing::kGenerated : source_.meshing) {
  Mesh first = source_.mesh(0);
  coarsest_ = naming(source_.name(0), [&] { return embed(embedding_(std::move(first))); });
  extent_ = std::pow(measure(coarsest_.domain), 1.0 / dimension());
}

int SeparateMeshes::levels() const {
  int count = 1;
  while (count < std::ssize(source_.growth) && size(count).box_cells <= kMostCells) ++count;
  return count;
}

MeshSize SeparateMeshes::size(int level) const {
  const auto grown = [&](std::size_t count) { return source_.growth[level] * static_cast<double>(count); };
  // The share of the vertices that lie on the boundary falls with the level.
  const auto vertices = [&](const Mesh& mesh) {
    const double per_cell = kBulkVerticesPerCell[mesh.dimension - 1];
    const double more = grown(mesh.vertices.size()) - per_cell * grown(mesh.cell_count());
    return per_cell * grown(mesh.cell_count()) +
           more * std::pow(source_.growth[level], -1.0 / mesh.dimension);
  };
  return {vertices(coarsest_.box),
          grown(coarsest_.box.cell_count()),
          vertices(coarsest_.domain),
          grown(coarsest_.domain.cell_count()),
          false,
          level > 0 ? meshing_ : Meshing::kNone};
}

EmbeddedMesh SeparateMeshes::mesh(int level) const {
  if (level == 0) return coarsest_;
  Mesh own = source_.mesh(level);
  const std::size_t own_vertices = own.vertices.size();
  return naming(source_.name(level), [&] {
    EmbeddedMesh result = embed(embedding_(std::move(own)));
    if (source_.parents && result.box.vertices.size() == own_vertices)
      result.parents = source_.parents(level);
    require_finer(coarsest_, result);
    return result;
  });
}

}  // namespace mlqmc::inline geometry
