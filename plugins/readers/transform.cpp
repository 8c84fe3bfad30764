#include "plugins/readers/transform.hpp"

#include <fmt/core.h>

#include "plugins/readers/data.hpp"
#include "problems/fem/data_arrays.hpp"
#include "problems/field/unresolved_variance.hpp"

namespace mlqmc::plugins {
namespace {

using TransformPieces = std::vector<SpatialFunction::Piece>;

constexpr std::size_t kCellsForTransform = 256;

/// Those of a field that holds in `region`, or everywhere if that is empty.
TransformPieces read_transform_pieces(const Setting& field, const std::string& region,
                                      const FieldDomain& domain) {
  const auto transform = field.find("transform");
  if (!transform) return {{region, kFieldVariable}};
  if (field.find("lognormal"))
    transform->fail("the coefficient is then not lognormal; give the mean and the variance of u instead");
  Variables variables = domain.variables;
  if (std::ranges::count(variables.names, kFieldVariable) > 0)
    transform->fail(fmt::format("u is the Gaussian field here; rename the u in {}", variables.key));
  if (std::ranges::any_of(variables.arrays, [](const auto& array) { return array->name == kFieldVariable; }))
    transform->fail("u is the Gaussian field here; rename the array u");
  variables.names.emplace_back(kFieldVariable);
  variables.values.push_back(0);
  const auto formula = [&](const Setting& own) {
    return read_formula(own, &variables, SpatialFunction::Range::kAny);
  };
  if (!transform->is_object()) return {{region, formula(*transform)}};
  if (!region.empty()) transform->fail("each of the fields has one transform; give an expression");
  TransformPieces pieces;
  for (const std::string& name : transform->keys()) {
    if (name != kRemainder) check_region(*transform, *domain.mesh, name);
    pieces.push_back({name, formula(transform->at(name))});
  }
  pieces.push_back({kRemainder, kFieldVariable});
  return pieces;
}

std::shared_ptr<const FieldTransform> checked_transform(const std::string& path,
                                                        const TransformPieces& pieces,
                                                        const FieldDomain& domain,
                                                        const FieldParameters& moments) {
  const Mesh& mesh = *domain.mesh;
  const std::vector<Index> cells = spread_cells(mesh, kCellsForTransform);
  const auto centroid = [&](Index k) { return CellPoint{cells[k], mesh.cell_centroid(cells[k])}; };
  const FieldMoments typical = moments.at(mesh, cells.size(), centroid);
  auto transform = std::make_shared<const FieldTransform>(path, pieces, domain.variables, typical);
  PointwiseTransform(*transform, mesh, cells.size(), centroid).check(typical);
  return transform;
}

}  // namespace

std::shared_ptr<const FieldTransform> read_transform(const Setting& field, const FieldDomain& domain,
                                                     const FieldParameters& moments) {
  const auto given = field.find("transform");
  if (!given) return nullptr;
  return checked_transform(given->path(), read_transform_pieces(field, "", domain), domain, moments);
}

std::shared_ptr<const FieldTransform> read_joined_transform(const Setting& fields,
                                                            std::span<const std::string> regions,
                                                            const FieldDomain& domain,
                                                            const FieldParameters& moments) {
  TransformPieces pieces;
  std::string path;
  for (const std::string& region : regions) {
    std::ranges::move(read_transform_pieces(fields.at(region), region, domain), std::back_inserter(pieces));
    if (const auto own = fields.at(region).find("transform"))
      path = path.empty() ? own->path() : fields.path() + ".*.transform";
  }
  return path.empty() ? nullptr : checked_transform(path, pieces, domain, moments);
}

}  // namespace mlqmc::plugins
