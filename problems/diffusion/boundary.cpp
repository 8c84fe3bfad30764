#include "problems/diffusion/boundary.hpp"

#include <fmt/core.h>

#include <stdexcept>

namespace mlqmc::inline problems {
namespace {

void require_apart(const Mesh& mesh, const BoundaryPart& a, const BoundaryPart& b) {
  std::vector<Facet> shared;
  std::ranges::set_intersection(a.facets, b.facets, std::back_inserter(shared));
  if (shared.empty()) return;
  throw std::invalid_argument(fmt::format(
      "problem.diffusion.boundary: \"{}\" and \"{}\" share the facet at {}; give it one condition",
      a.condition.boundary, b.condition.boundary,
      mesh.format_point(facet_simplex(mesh, shared[0]).centroid())));
}

}  // namespace

std::vector<BoundaryPart> place_conditions(const Mesh& mesh, std::span<const BoundaryCondition> conditions) {
  std::vector<BoundaryPart> parts;
  for (const BoundaryCondition& condition : conditions) {
    if (condition.boundary == kRemainder) continue;
    BoundaryPart part{condition, facets_of(mesh, require_group(mesh.boundaries, condition.boundary))};
    for (const BoundaryPart& earlier : parts) require_apart(mesh, earlier, part);
    parts.push_back(std::move(part));
  }
  const auto remaining = std::ranges::find(conditions, kRemainder, &BoundaryCondition::boundary);
  if (remaining == conditions.end()) return parts;
  std::vector<Facet> facets = exterior_facets(mesh);
  for (const BoundaryPart& part : parts) {
    std::erase_if(facets, [&](const Facet& facet) { return std::ranges::binary_search(part.facets, facet); });
  }
  parts.push_back({*remaining, std::move(facets)});
  return parts;
}

std::vector<Facet> named_facets(const Mesh& mesh, std::span<const BoundaryPart> parts,
                                const std::string& name) {
  if (name != kRemainder) return facets_of(mesh, require_group(mesh.boundaries, name));
  return !parts.empty() && parts.back().condition.boundary == kRemainder ? parts.back().facets
                                                                         : exterior_facets(mesh);
}

std::optional<Facet> find_open_interior_facet(const Mesh& mesh, std::span<const BoundaryPart> parts,
                                              const std::string& name) {
  if (name == kRemainder) return std::nullopt;
  std::vector<Facet> facets = named_facets(mesh, parts, name);
  const auto leave_out = [&](std::span<const Facet> others) {
    std::erase_if(facets, [&](const Facet& facet) { return std::ranges::binary_search(others, facet); });
  };
  for (const BoundaryPart& part : parts) leave_out(part.facets);
  if (!facets.empty()) leave_out(exterior_facets(mesh));
  return facets.empty() ? std::nullopt : std::optional(facets[0]);
}

}  // namespace mlqmc::inline problems
