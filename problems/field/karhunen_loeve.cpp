#include "problems/field/karhunen_loeve.hpp"

#include <cmath>

#include "problems/linalg/csr_matrix.hpp"

namespace mlqmc {
namespace {

/// As a share of the largest. Dividing by smaller weights would magnify the eigenvectors' round-off.
constexpr double kLeastWeight = 1e-2;

class KarhunenLoeveWorker final : public FieldSampler::Worker {
 public:
  KarhunenLoeveWorker(const Trapezoid& shape, const double* panels)
      : shape_(shape), panels_(panels), rows_(identity_order(shape.rows)) {}

  std::bitset<kLanes> sample(std::span<const Pack> inputs, const DrawNormals& /*draw*/,
                             std::span<Pack> fields) override {
    std::ranges::fill(fields, Pack{});
    add_panel_product(shape_, panels_, inputs.data(), rows_.data(), fields.data());
    return {};
  }

 private:
  Trapezoid shape_;
  const double* panels_;
  std::vector<Index> rows_;
};

}  // namespace

KarhunenLoeveSampler::KarhunenLoeveSampler(const FieldSampler& exact, std::span<const double> weights) {
  const double largest = std::ranges::max(weights);
  std::vector<double> scales(weights.size());
  std::ranges::transform(weights, scales.begin(),
                         [&](double weight) { return std::sqrt(std::max(weight / largest, kLeastWeight)); });
  DenseMatrix map = linear_map(exact);
  for (std::size_t column = 0; column < map.columns(); ++column) {
    for (std::size_t row = 0; row < map.rows; ++row) map.values[column * map.rows + row] *= scales[row];
  }
  const DenseMatrix modes = principal_factor(map);
  shape_ = {modes.rows, modes.columns(), modes.columns()};
  append_panels(
      shape_, [&](std::size_t row, std::size_t column) { return modes(row, column) / scales[row]; }, panels_);
}

std::unique_ptr<FieldSampler::Worker> KarhunenLoeveSampler::worker() const {
  return std::make_unique<KarhunenLoeveWorker>(shape_, panels_.data());
}

}  // namespace mlqmc
