#include "problems/field/karhunen_loeve.hpp"

#include <Eigen/Core>
#include <cmath>

#include "problems/linalg/transposes.hpp"

namespace mlqmc::inline problems {
namespace {

/// As a share of the largest. Dividing by smaller weights would magnify the eigenvectors' round-off.
constexpr double kLeastWeight = 1e-2;

class KarhunenLoeveWorker final : public FieldSampler::Worker {
 public:
  KarhunenLoeveWorker(const Trapezoid& shape, const double* panels)
      : shape_(shape), panels_(panels), rows_(identity_order(shape.rows)) {}

  LaneMask sample(std::span<const Pack> inputs, const DrawNormals& /*draw*/,
                  std::span<Pack> fields) override {
    std::ranges::fill(fields, Pack{});
    add_panel_product(shape_, panels_, inputs.data(), rows_.data(), fields.data());
    return {};
  }

  LaneMask transpose(std::span<const Pack> fields, std::span<Pack> normals) override {
    add_transposed_panel_product(shape_, panels_, fields.data(), rows_.data(), normals.data());
    return {};
  }

 private:
  Trapezoid shape_;
  const double* panels_;
  std::vector<Index> rows_;
};

/// The f_k, in ascending order of their eigenvalues.
DenseMatrix fixed_modes(std::span<const Point> places, std::span<const double> scales) {
  DenseMatrix covariance{places.size()};
  for (std::size_t j = 0; j < places.size(); ++j) {
    for (std::size_t i = 0; i < places.size(); ++i) {
      const double r = norm(places[i] - places[j]);
      covariance.values.push_back(scales[i] * scales[j] * (1 + r) * std::exp(-r));
    }
  }
  return eigensystem(covariance).vectors;
}

/// (B Bᵀ)^(1/2) F for a B with orthogonal columns, with the columns of F in reverse.
DenseMatrix symmetric_root_times(const DenseMatrix& factor, const DenseMatrix& fixed) {
  const auto n = static_cast<Eigen::Index>(factor.rows);
  const Eigen::Map<const Eigen::MatrixXd> b(factor.values.data(), n,
                                            static_cast<Eigen::Index>(factor.columns()));
  const Eigen::MatrixXd directions = b.colwise().normalized().transpose();
  const Eigen::MatrixXd rotation = directions * Eigen::Map<const Eigen::MatrixXd>(fixed.values.data(), n, n);
  const Eigen::MatrixXd result = (b * rotation).rowwise().reverse();
  return {factor.rows, {result.data(), result.data() + result.size()}};
}

}  // namespace

KarhunenLoeveSampler::KarhunenLoeveSampler(const FieldSampler& exact, std::span<const double> weights,
                                           std::span<const Point> places) {
  const double largest = std::ranges::max(weights);
  std::vector<double> scales(weights.size());
  std::ranges::transform(weights, scales.begin(),
                         [&](double weight) { return std::sqrt(std::max(weight / largest, kLeastWeight)); });
  DenseMatrix map = linear_map(exact);
  for (std::size_t column = 0; column < map.columns(); ++column) {
    for (std::size_t row = 0; row < map.rows; ++row) map.values[column * map.rows + row] *= scales[row];
  }
  DenseMatrix modes = principal_factor(map);
  if (!places.empty()) modes = symmetric_root_times(modes, fixed_modes(places, scales));
  shape_ = {modes.rows, modes.columns(), modes.columns()};
  append_panels(
      shape_, [&](std::size_t row, std::size_t column) { return modes(row, column) / scales[row]; }, panels_);
}

std::unique_ptr<FieldSampler::Worker> KarhunenLoeveSampler::worker() const {
  return std::make_unique<KarhunenLoeveWorker>(shape_, panels_.data());
}

}  // namespace mlqmc::inline problems
