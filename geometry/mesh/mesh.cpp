#include "geometry/mesh/mesh.hpp"

#include <boost/pending/disjoint_sets.hpp>
#include <cmath>
#include <stdexcept>

namespace mlqmc::inline geometry {
namespace {

/// A cell is degenerate if its height is below about 1e-12 of its longest edge, or 1e-16 of its distance from
/// the origin, which is the rounding of its coordinates. These are the squares.
constexpr double kLeastSquaredAspect = 1e-24;
constexpr double kSquaredRounding = 1e-32;

template <int kDimension>
std::size_t first_flat(const Mesh& mesh, std::size_t cell) {
  for (const std::size_t count = mesh.cell_count(); cell < count; ++cell) {
    const Index* corner = &mesh.cell_vertices[cell * (kDimension + 1)];
    const Point& origin = mesh.vertices[corner[0]];
    std::array<Point, 3> edges{};
    double longest = 0;
    double distance = 0;
    for (int k = 0; k < kDimension; ++k) {
      double length = 0;
      for (int axis = 0; axis < kDimension; ++axis) {
        edges[k][axis] = mesh.vertices[corner[k + 1]][axis] - origin[axis];
        length += edges[k][axis] * edges[k][axis];
      }
      longest = std::max(longest, length);
      distance += origin[k] * origin[k];
    }
    // All lengths here are squared.
    const auto& [a, b, c] = edges;
    const double size = std::array{a[0], cross(a, b)[2] / 2, dot(cross(a, b), c) / 6}[kDimension - 1];
    const double face = std::array{1.0, longest, longest * longest}[kDimension - 1];
    if (!(size * size > face * (kLeastSquaredAspect * longest + kSquaredRounding * distance))) break;
  }
  return cell;
}

}  // namespace

double Mesh::cell_measure(std::size_t index) const {
  const Index* corner = cell(index).data();
  const auto edge = [&](int k) { return vertices[corner[k]] - vertices[corner[0]]; };
  if (dimension == 1) return std::abs(edge(1)[0]);
  const Point normal = cross(edge(1), edge(2));
  return dimension == 2 ? std::abs(normal[2]) / 2 : std::abs(dot(normal, edge(3))) / 6;
}

Point Mesh::cell_centroid(std::size_t index) const {
  Point sum{};
  for (const Index vertex : cell(index)) sum = sum + vertices[vertex];
  return 1 / static_cast<double>(corners()) * sum;
}

Point Mesh::data_point(std::size_t index, const Point& point) const {
  if (!fit) return point;
  const auto found = std::ranges::lower_bound(fit->data_points, index, {}, &std::pair<Index, Point>::first);
  return found != fit->data_points.end() && found->first == index ? found->second : point;
}

std::optional<Point> Mesh::find_flat_cell(std::size_t first) const {
  const auto find = std::array{first_flat<1>, first_flat<2>, first_flat<3>}[dimension - 1];
  const std::size_t flat = find(*this, first);
  return flat < cell_count() ? std::optional(cell_centroid(flat)) : std::nullopt;
}

std::string Mesh::format_point(const Point& point) const {
  return to_text(frame.to_user(point), frame.axes[0][0] == 1 && frame.axes[1][1] == 1 ? dimension : 3);
}

double mean_cell_size(const Mesh& mesh) {
  return std::pow(measure(mesh) * std::tgamma(mesh.dimension + 1) / static_cast<double>(mesh.cell_count()),
                  1.0 / mesh.dimension);
}

double measure(const Mesh& mesh) {
  double sum = 0;
  for (std::size_t cell = 0; cell < mesh.cell_count(); ++cell) sum += mesh.cell_measure(cell);
  return sum;
}

double region_measure(const Mesh& mesh, const Group& region) {
  double sum = 0;
  for (const Index cell : region.members) sum += mesh.cell_measure(cell);
  return sum;
}

double boundary_measure(const Mesh& mesh, const Group& boundary) {
  double sum = 0;
  for (std::size_t first = 0; first < boundary.members.size(); first += mesh.dimension) {
    sum += mesh.simplex(std::span(boundary.members).subspan(first, mesh.dimension)).measure();
  }
  return sum;
}

const Group* find_group(std::span<const Group> groups, const std::string& name_or_tag) {
  auto found = std::ranges::find(groups, name_or_tag, &Group::label);
  if (found == groups.end()) {
    found =
        std::ranges::find(groups, name_or_tag, [](const Group& group) { return std::to_string(group.tag); });
  }
  return found == groups.end() ? nullptr : &*found;
}

const Group& require_group(std::span<const Group> groups, const std::string& name_or_tag) {
  if (const Group* group = find_group(groups, name_or_tag)) return *group;
  throw std::invalid_argument("a mesh has no group \"" + name_or_tag +
                              "\"; give every level the same groups");
}

// This is the union-find structure behind Boost.Graph's incremental components, fed straight from the cells.
// boost::connected_components needs the vertex graph first, and takes 4 to 8 times as long.
std::vector<Index> connected_components(const Mesh& mesh) {
  boost::disjoint_sets_with_storage<> sets(mesh.vertices.size());
  for (std::size_t cell = 0; cell < mesh.cell_count(); ++cell) {
    for (const std::size_t vertex : mesh.cell(cell).subspan(1))
      sets.union_set(std::size_t{mesh.cell(cell)[0]}, vertex);
  }
  std::vector<Index> lowest(mesh.vertices.size(), kNoIndex);
  std::vector<Index> parts(mesh.vertices.size());
  for (std::size_t vertex = 0; vertex < parts.size(); ++vertex) {
    Index& first = lowest[sets.find_set(vertex)];
    parts[vertex] = first = std::min<Index>(first, vertex);
  }
  return parts;
}

AdjacencyList<Index> cells_by_vertex(const Mesh& mesh) {
  return bucket_rows<Index>(mesh.vertices.size(), [&](const auto& emit) {
    for (Index cell = 0, count = mesh.cell_count(); cell < count; ++cell) {
      for (const Index vertex : mesh.cell(cell)) emit(vertex, cell);
    }
  });
}

}  // namespace mlqmc::inline geometry
