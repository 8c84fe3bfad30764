#include "sampler_parameters.hpp"

#include <fmt/format.h>

#include "geometry/files/to_mesh.hpp"
#include "geometry/hierarchy/separate_meshes.hpp"
#include "geometry/meshing/surround.hpp"
#include "problems/field/hidden_errors.hpp"
#include "problems/field/random_field.hpp"
#include "sampler_observations.hpp"

namespace mlqmc {
namespace {

void require(bool holds, const std::string& problem) {
  if (!holds) throw std::invalid_argument(problem);
}

Mesh checked_mesh(const MeshArrays& arrays, const std::string& name) {
  const std::size_t dimension = arrays.dimension;
  require(dimension >= 1 && dimension <= 3, name + ": the dimension must be 1, 2 or 3");
  require(arrays.vertices.size() % dimension == 0 && arrays.cells.size() % (dimension + 1) == 0,
          fmt::format("{}: give {} coordinates for each vertex, and {} vertices for each cell", name,
                      dimension, dimension + 1));
  FileMesh file{std::vector<Point>(arrays.vertices.size() / dimension),
                {{std::array{Shape::kSegment, Shape::kTriangle, Shape::kTetrahedron}[dimension - 1],
                  {},
                  arrays.cells}}};
  for (std::size_t k = 0; k < arrays.vertices.size(); ++k)
    file.nodes[k / dimension][k % dimension] = arrays.vertices[k];
  const std::size_t count = file.nodes.size();
  require(std::ranges::all_of(arrays.cells, [&](Index vertex) { return vertex < count; }),
          fmt::format("{}: a cell has a vertex beyond the {} given; count them from 0", name, count));
  std::vector<bool> used(count);
  for (const Index vertex : arrays.cells) used[vertex] = true;
  const auto unused = std::ranges::count(used, false);
  require(unused == 0, fmt::format("{}: {} vertices belong to no cell; leave them out", name, unused));
  const std::vector<Point> given = file.nodes;
  std::vector<std::string> notes;
  Mesh mesh = to_mesh(std::move(file), name, notes);
  // A repair renumbers the vertices, and the fields would be in another order than the caller's.
  const Box bounds = bounding_box(given);
  const double slack = kFlatness * norm(bounds.extent()) + bounds.resolution();
  const auto same = [&](const Point& own, const Point& user) {
    return norm(mesh.frame.to_user(own) - user) <= slack;
  };
  require(
      std::ranges::equal(mesh.vertices, given, same),
      name + ": its cells do not conform, as at a hanging node or a repeated vertex; give a conforming mesh");
  return mesh;
}

Matern checked_matern(const MaternField& field, int dimension) {
  const std::vector<double>& lengths = field.correlation_length;
  const std::vector<double>& angles = field.rotation_degrees;
  require(field.smoothness >= 0.25 && field.smoothness <= 5, "smoothness: must be between 0.25 and 5");
  require(lengths.size() == 1 || std::ssize(lengths) == dimension,
          "correlation_length: give one, or one for each axis");
  require(std::ranges::all_of(
              lengths,
              [&](double x) { return x >= 1e-30 && x <= 1e30 && std::abs(std::log10(x / lengths[0])) <= 4; }),
          "correlation_length: must be greater than 0, and within a factor of 10,000 of each other");
  require((angles.empty() ||
           (lengths.size() > 1 && (angles.size() == 1 || (angles.size() == 3 && dimension == 3)))) &&
              std::ranges::all_of(angles, [](double x) { return std::abs(x) <= 360; }),
          "rotation_degrees: give a length for each axis, and one angle, or in 3D three");
  require(std::isfinite(field.mean + field.variance) && field.variance >= 0,
          "mean, variance: must be finite, and the variance 0 or more");
  Point degrees{};
  std::ranges::copy(angles, degrees.begin());
  Matern matern{dimension, field.smoothness, lengths[0], {1, 1, 1}, rotated_axes(degrees)};
  std::ranges::transform(lengths, matern.stretch.begin(), [&](double length) { return length / lengths[0]; });
  return matern;
}

void add_transform(const std::string& text, std::span<const Mesh> meshes, SamplerParameters& parameters) {
  const FieldMoments moments{{parameters.mean}, {parameters.deviation}};
  try {
    check_expression(text, std::array<std::string, 1>{kFieldVariable}, "u, x, y, z");
  } catch (const std::invalid_argument& error) {
    throw std::invalid_argument(fmt::format("transform: {}", error.what()));
  }
  parameters.transform = std::make_shared<const FieldTransform>(
      "transform", std::array{SpatialFunction::Piece{"", text}}, Variables(), moments);
  for (const Mesh& mesh : meshes) {
    const auto vertex = [&](Index k) { return CellPoint{kNoIndex, mesh.vertices[k]}; };
    parameters.transforms.emplace_back(*parameters.transform, mesh, mesh.vertices.size(), vertex);
  }
}

}  // namespace

SamplerParameters sampler_parameters(const std::vector<MeshArrays>& meshes, const MaternField& field,
                                     std::span<const FieldObservation> observations,
                                     const std::optional<std::string>& transform) {
  require(!meshes.empty(), "meshes: give one for each level");
  std::vector<Mesh> checked;
  std::vector<std::string> names;
  for (const MeshArrays& arrays : meshes) {
    names.push_back(fmt::format("mesh {}", names.size()));
    checked.push_back(checked_mesh(arrays, names.back()));
  }
  const int dimension = checked[0].dimension;
  SamplerParameters parameters{{}, {checked_matern(field, dimension)}, field.mean, std::sqrt(field.variance)};
  parameters.field.node_values = NodeValues::kPointValues;
  parameters.field.observations = krige_observations(observations, checked[0], parameters);
  if (transform) add_transform(*transform, checked, parameters);
  const MeshSource source = listed_meshes(std::move(checked), std::move(names));
  parameters.levels.meshes = std::make_shared<SeparateMeshes>(source, without_padding, false);
  parameters.field.noise.method = cheaper_method(parameters.levels, parameters.field);
  if (parameters.field.noise.method == FieldMethodKind::kSpde) {
    const Mesh first = source.mesh(0);
    const Padding padding = parameters.field.matern.padding(dimension, 1, mean_cell_size(first));
    parameters.levels.meshes =
        std::make_shared<SeparateMeshes>(source, surrounding(first, padding), dimension > 1);
  }
  std::ranges::move(hidden_errors(parameters.field, parameters.levels.meshes->mesh(0), false),
                    std::back_inserter(parameters.warnings));
  return parameters;
}

}  // namespace mlqmc
