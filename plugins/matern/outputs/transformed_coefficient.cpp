#include "plugins/matern/outputs/transformed_coefficient.hpp"

#include "problems/fem/assembly.hpp"
#include "problems/linalg/kernels.hpp"

namespace mlqmc::plugins {

Observer observe_weighted_sum(TransformAtPoints values, std::vector<Entry> weights) {
  const auto own = std::make_shared<const std::pair<TransformAtPoints, std::vector<Entry>>>(
      std::move(values), std::move(weights));
  const auto plain = [own](const FieldState& state) {
    std::vector<Pack> terms(own->first.size());
    own->first.values(state, terms);
    return linear_form(own->second, terms);
  };
  const auto active = [own](const ActiveState& state) {
    const std::vector<Active> terms = own->first.active_values(*state.field, state.unit_field);
    Active sum;
    for (const auto [k, weight] : own->second) sum = sum + weight * terms[k];
    return sum;
  };
  return {.value = plain, .active = active};
}

Observer observe_transformed_integral(const SpaceContext& on, const FieldContext& field,
                                      const std::vector<bool>& inside, bool squared, double divisor) {
  const QuadraturePoints all(*on.space);
  std::vector<double> shares;
  if (field.unresolved != nullptr)
    shares = field.unresolved->at(on.space->mesh(), on.space->element().data_rule());
  TransformAtPoints::Averaging averaging{squared ? Average::kOfSquare : Average::kArithmetic};
  std::vector<Index> points;
  std::vector<Entry> weights;
  for (Index point = 0; point < all.size(); ++point) {
    if (!inside[all.cell(point)]) continue;
    weights.push_back({static_cast<Index>(points.size()), all.weight(point) / divisor});
    points.push_back(point);
    if (!shares.empty()) averaging.shares.push_back(shares[point]);
  }
  const auto point_at = [&](Index k) {
    const TabulatedPoint& point = all.point(points[k]);
    return BasisPoint{all.cell(points[k]), point.at, &point.values};
  };
  return observe_weighted_sum(
      {*field.parameters, field.on->space(), points.size(), point_at, std::move(averaging)},
      std::move(weights));
}

}  // namespace mlqmc::plugins
