#include "problems/diffusion/boundary.hpp"

#include <fmt/core.h>

#include <stdexcept>

namespace mlqmc {
namespace {

void require_apart(const Mesh& mesh, const BoundaryPart& a, const BoundaryPart& b) {
  std::vector<Facet> shared;
  std::ranges::set_intersection(a.facets, b.facets, std::back_inserter(shared));
  if (shared.empty()) return;
  throw std::invalid_argument(fmt::format(
      "problem.diffusion.boundary: \"{}\" and \"{}\" share the facet at {}; give it one condition",
      a.condition.boundary, b.condition.boundary, to_text(mesh.vertices[shared[0][0]], mesh.dimension)));
}

void require_anchored(const Mesh& mesh, std::span<const double> weights) {
  const std::vector<Index> parts = connected_parts(mesh);
  std::vector<bool> anchored(parts.size());
  for (std::size_t vertex = 0; vertex < parts.size(); ++vertex) {
    if (weights[vertex] > 0) anchored[parts[vertex]] = true;
  }
  for (const Index part : parts) {
    if (anchored[part]) continue;
    throw std::invalid_argument(
        fmt::format("problem.diffusion.boundary: the part of the domain at {} has no fixed value, so its "
                    "solution is not unique; give one of its boundaries a \"value\"",
                    to_text(mesh.vertices[part], mesh.dimension)));
  }
}

}  // namespace

std::vector<BoundaryPart> place_conditions(const Mesh& mesh, std::span<const BoundaryCondition> conditions) {
  std::vector<BoundaryPart> parts;
  for (const BoundaryCondition& condition : conditions) {
    if (condition.boundary == kRemainingBoundary) continue;
    BoundaryPart part{condition, facets_of(mesh, require_group(mesh.boundaries, condition.boundary))};
    for (const BoundaryPart& earlier : parts) require_apart(mesh, earlier, part);
    parts.push_back(std::move(part));
  }
  const auto remaining = std::ranges::find(conditions, kRemainingBoundary, &BoundaryCondition::boundary);
  if (remaining == conditions.end()) return parts;
  std::vector<Facet> facets = exterior_facets(mesh);
  for (const BoundaryPart& part : parts) {
    std::erase_if(facets, [&](const Facet& facet) { return std::ranges::binary_search(part.facets, facet); });
  }
  parts.push_back({*remaining, std::move(facets)});
  return parts;
}

FixedValues fixed_values(const Mesh& mesh, std::span<const BoundaryPart> parts) {
  FixedValues fixed{std::vector<double>(mesh.vertices.size()), std::vector<double>(mesh.vertices.size())};
  for (const BoundaryPart& part : parts) {
    if (part.condition.kind != BoundaryCondition::Kind::kValue) continue;
    for (const Facet& facet : part.facets) {
      const auto vertices = std::span(facet).first(mesh.dimension);
      const double measure = mesh.simplex(vertices).measure();
      for (const Index vertex : vertices) {
        fixed.weights[vertex] += measure;
        fixed.values[vertex] +=
            (part.condition.datum - fixed.values[vertex]) * (measure / fixed.weights[vertex]);
      }
    }
  }
  require_anchored(mesh, fixed.weights);
  return fixed;
}

}  // namespace mlqmc
