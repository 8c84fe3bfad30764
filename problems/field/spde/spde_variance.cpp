#include "problems/field/spde/spde_variance.hpp"

#include "problems/field/filtered_spectrum.hpp"

namespace mlqmc::inline problems {
namespace {

// The filter's width over the corners' standard deviation, by dimension. They are fitted to the exact
// variance of linear elements on lattices, with cells of 1/4 to 4 times 1 / κ.
constexpr std::array kCentroidWidth{0.88, 0.92, 1.0};
constexpr std::array kVertexWidth{0.05, 0.2, 0.38};
/// The same for quadratic elements, on average over a cell, and after division by the degree.
constexpr double kHigherDegreeWidth = 1.05;

/// The standard deviation of a cell's corners along each axis, under a map.
Point corner_deviations(const Mesh& mesh, std::size_t cell, const LinearMap& map) {
  const Point centroid = mesh.cell_centroid(cell);
  Point deviations{};
  for (const Index corner : mesh.cell(cell)) {
    const Point offset = map * (mesh.vertices[corner] - centroid);
    for (int axis = 0; axis < 3; ++axis) deviations[axis] += offset[axis] * offset[axis];
  }
  for (double& value : deviations) value = std::sqrt(value / static_cast<double>(mesh.corners()));
  return deviations;
}

/// By the binomial theorem, (1 - e^-x)^p = Σ_k (-1)^(k+1) C(p, k) (1 - e^-kx).
double higher_order_loss(const FilteredSpectrum& spectrum, const Point& widths, int degree) {
  double sum = 0;
  double coefficient = -1;
  for (int k = 1; k <= degree; ++k) {
    coefficient *= -static_cast<double>(degree + 1 - k) / k;
    sum += coefficient * spectrum.lost_variance(std::sqrt(k) * widths);
  }
  return sum;
}

}  // namespace

SpdeVariance::SpdeVariance(const FunctionSpace& space, const Matern& matern) : dimension_(matern.dimension) {
  const FilteredSpectrum spectrum(matern);
  SimilarItems cells(space.mesh().cell_count(), [&](std::size_t cell) {
    const auto [x, y, z] = corner_deviations(space.mesh(), cell, spectrum.map());
    return SimilarItems::Features{x, y, z};
  });
  class_of_ = std::move(cells.class_of);
  for (const SimilarItems::Features& features : cells.classes) {
    const Point deviations{features[0], features[1], features[2]};
    if (const int degree = space.degree(); degree > 1) {
      const double loss = higher_order_loss(spectrum, kHigherDegreeWidth / degree * deviations, degree);
      losses_.push_back({loss, loss});
    } else {
      losses_.push_back({spectrum.lost_variance(kVertexWidth[dimension_ - 1] * deviations),
                         spectrum.lost_variance(kCentroidWidth[dimension_ - 1] * deviations)});
    }
  }
}

void SpdeVariance::evaluate(std::size_t first, std::size_t last, std::span<const Barycentric> points,
                            double* out) const {
  for (std::size_t cell = first; cell < last; ++cell) {
    const Loss& loss = losses_[class_of_[cell]];
    // Between independent corners, linear interpolation loses 1 - Σ λ_i² of their variance.
    for (const Barycentric& point : points)
      *out++ = std::lerp(loss.at_vertices, loss.at_centroid,
                         (1 - dot(point, point)) * (dimension_ + 1) / dimension_);
  }
}

}  // namespace mlqmc::inline problems
