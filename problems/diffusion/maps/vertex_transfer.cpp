#include "problems/diffusion/maps/vertex_transfer.hpp"

namespace mlqmc::inline problems {
namespace {

/// A smaller weight is round-off. It would give a vertex with a fixed head a variance.
constexpr double kLeastTransferWeight = 1e-9;

}  // namespace

VertexTransfer::VertexTransfer(const Mesh& coarse, const Mesh& fine, std::span<const Index> coarse_parts,
                               std::span<const Index> fine_parts)
    : nearest_(coarse.vertices.size(), kNoIndex) {
  std::vector<double> largest(coarse.vertices.size());
  const std::vector<Location> locations = locate_all(coarse, fine.vertices);
  for (Index vertex = 0; vertex < locations.size(); ++vertex) {
    Barycentric weights = locations[vertex].weights;
    for (double& weight : weights) weight = weight < kLeastTransferWeight ? 0 : weight;
    const auto corners = coarse.cell(locations[vertex].cell);
    Barycentric own{};
    for (std::size_t j = 0; j < corners.size() && !fine_parts.empty(); ++j)
      own[j] = coarse_parts[corners[j]] == fine_parts[vertex] ? weights[j] : 0;
    if (own != Barycentric{}) weights = own;
    const double sum = dot(weights, Barycentric{1, 1, 1, 1});
    for (std::size_t j = 0; j < corners.size(); ++j) {
      if (weights[j] > 0) terms_.push_back({corners[j], weights[j] / sum});
      if (weights[j] > largest[corners[j]])
        std::tie(largest[corners[j]], nearest_[corners[j]]) = std::pair{weights[j], vertex};
    }
    ends_.push_back(terms_.size());
  }
  PointLocator locator(fine);
  for (Index vertex = 0; vertex < nearest_.size(); ++vertex) {
    if (nearest_[vertex] != kNoIndex) continue;
    const Location location = locator(coarse.vertices[vertex]);
    nearest_[vertex] =
        fine.cell(location.cell)[std::ranges::max_element(location.weights) - location.weights.begin()];
  }
}

void VertexTransfer::to_fine(const double* values, double* out) const {
  for (std::size_t vertex = 0, k = 0; vertex < ends_.size(); ++vertex) {
    double sum = 0;
    for (; k < ends_[vertex]; ++k) sum += terms_[k].weight * values[terms_[k].vertex];
    out[vertex] = sum;
  }
}

void VertexTransfer::to_coarse(const double* values, double* out) const {
  std::ranges::transform(nearest_, out, [&](Index vertex) { return values[vertex]; });
}

}  // namespace mlqmc::inline problems
