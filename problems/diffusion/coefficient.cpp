#include "problems/diffusion/coefficient.hpp"

#include "problems/fem/assembly.hpp"

namespace mlqmc::inline problems {
namespace {

FieldMoments moments_in_order(const FieldMoments& moments, std::span<const Index> order) {
  FieldMoments ordered{std::vector<double>(order.size()), std::vector<double>(order.size())};
  for_each_index(order.size(), [&](std::size_t k) {
    ordered.means[k] = moments.means[order[k]];
    ordered.deviations[k] = moments.deviations[order[k]];
  });
  return ordered;
}

FieldAtPoints field_in_order(const FieldParameters& field, const FunctionSpace& space,
                             const FieldMoments& moments, std::span<const Index> order) {
  const QuadraturePoints points(space);
  const auto point_at = [&](Index k) {
    const TabulatedPoint& point = points.point(order[k]);
    return BasisPoint{points.cell(order[k]), point.at, &point.values};
  };
  return {field, space, order.size(), point_at, moments_in_order(moments, order)};
}

ScaledSums field_at_centroids(const FieldParameters& field, const FunctionSpace& space,
                              const FieldMoments& moments, std::span<const Index> order) {
  const Mesh& mesh = space.mesh();
  auto [means, scales] = moments_in_order(moments, field.is_stationary() ? order.first(1) : order);
  for (double& scale : scales) scale /= static_cast<double>(mesh.corners());
  ScaledSums sums{mesh.corners(), large_vector<Index>(order.size() * mesh.corners()), std::move(means),
                  std::move(scales)};
  for_each_index(order.size(), [&](std::size_t k) {
    for (std::size_t j = 0; j < sums.width; ++j) sums.columns[k * sums.width + j] = space.dofs(order[k])[j];
  });
  return sums;
}

}  // namespace

Coefficient::Coefficient(const FieldParameters& field, const FunctionSpace& space,
                         const FieldMoments& moments, std::span<const Index> order)
    : size_(order.size()) {
  if (space.degree() > 1 || field.is_uncertain() || field.variance.constant() == 0) {
    field_ = field_in_order(field, space, moments, order);
  } else if (size_ > 0) {
    field_ = field_at_centroids(field, space, moments, order);
  }
}

void Coefficient::operator()(const FieldAtPoints::Inputs& inputs, std::span<Pack> out) const {
  if (const auto* sums = std::get_if<ScaledSums>(&field_)) {
    exponential_map(*sums, inputs.unit_field, out, *inputs.scratch);
  } else if (const auto* transformed = std::get_if<TransformAtPoints>(&field_)) {
    transformed->values(inputs, out);
  } else {
    std::get<FieldAtPoints>(field_).exponentials(inputs, out);
  }
}

CsrMatrix Coefficient::interpolation() const {
  if (const auto* transformed = std::get_if<TransformAtPoints>(&field_)) return transformed->interpolation();
  const auto* sums = std::get_if<ScaledSums>(&field_);
  if (sums == nullptr) return std::get<FieldAtPoints>(field_).interpolation();
  return build_rows<Entry>(size_, [&](std::size_t k, std::vector<Entry>& out) {
    for (const Index column : std::span(sums->columns).subspan(k * sums->width, sums->width))
      out.push_back({column, sums->scales[sums->scales.size() > 1 ? k : 0]});
  });
}

void Coefficient::slopes(const FieldAtPoints::Inputs& inputs, std::span<const Pack> values,
                         std::vector<Pack>& out) const {
  out.assign(values.begin(), values.end());
  if (const auto* field = std::get_if<FieldAtPoints>(&field_)) field->apply_slopes(inputs, out);
  if (const auto* transformed = std::get_if<TransformAtPoints>(&field_)) transformed->slopes(inputs, out);
}

}  // namespace mlqmc::inline problems
