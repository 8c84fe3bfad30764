#include "problems/field/field_at_points.hpp"

#include <unordered_map>

#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {

FieldAtPoints::FieldAtPoints(const FieldParameters& field, const FunctionSpace& space, std::size_t count,
                             const std::function<BasisPoint(Index)>& point_at, FieldMoments typical) {
  const Mesh& mesh = space.mesh();
  const auto place_at = [&](Index k) {
    const BasisPoint point = point_at(k);
    return CellPoint{point.cell, mesh.data_point(point.cell, mesh.cell_simplex(point.cell).at(point.at))};
  };
  if (typical.means.empty()) typical = field.at(mesh, count, place_at);
  means_ = std::move(typical.means);
  const bool is_uncertain = field.is_uncertain();
  const bool is_random = field.variance.constant() != 0;
  to_points_ = build_rows<Entry>(count, [&](std::size_t k, std::vector<Entry>& out) {
    const BasisPoint point = point_at(k);
    const auto dofs = space.dofs(point.cell);
    for (std::size_t j = 0; is_random && j < dofs.size(); ++j)
      out.push_back({dofs[j], (is_uncertain ? 1 : typical.deviations[k]) * (*point.values)[j]});
  });
  if (!is_uncertain) return;

  uncertain_ = {
      {field.mean, mesh, count, place_at}, {field.variance, mesh, count, place_at}, field.lognormal};
  std::unordered_map<std::size_t, Index> known;
  for (std::size_t k = 0; k < count; ++k) {
    const std::pair pair{uncertain_->mean.position(k), uncertain_->variance.position(k)};
    const auto [place, is_new] = known.try_emplace(pair.first * count + pair.second, known.size());
    if (is_new) uncertain_->pairs.push_back(pair);
    uncertain_->pair_of.push_back(place->second);
  }
}

void FieldAtPoints::values(const Inputs& inputs, std::span<Pack> out) const {
  if (uncertain_) {
    map_uncertain(inputs, false, out);
  } else {
    std::ranges::transform(means_, out.begin(), Pack::filled);
    multiply_add(to_points_, inputs.unit_field, out);
  }
}

void FieldAtPoints::exponentials(const Inputs& inputs, std::span<Pack> out) const {
  if (uncertain_) {
    map_uncertain(inputs, true, out);
  } else {
    exponential_map(to_points_, means_, inputs.unit_field, out);
  }
}

void FieldAtPoints::apply_slopes(const Inputs& inputs, std::span<Pack> numbers) const {
  if (!uncertain_) return;
  const std::span<const Pack> deviations = uncertain_moments(inputs).second;
  for (std::size_t k = 0; k < numbers.size(); ++k)
    numbers[k] = numbers[k] * deviations[uncertain_->pair_of[k]];
}

std::vector<Active> FieldAtPoints::active_values(const Inputs& inputs, const ActiveVector& unit_field) const {
  std::vector<Pack> plain(size());
  values(inputs, plain);
  std::vector<Pack> slopes(size(), Pack::filled(1));
  apply_slopes(inputs, slopes);
  std::vector<Active> active;
  for (std::size_t k = 0; k < size(); ++k)
    active.push_back(Active::chain(plain[k], slopes[k], linear_form(to_points_[k], unit_field)));
  return active;
}

void FieldAtPoints::map_uncertain(const Inputs& inputs, bool exponential, std::span<Pack> out) const {
  const auto [means, deviations] = uncertain_moments(inputs);
  scaled_map(to_points_, uncertain_->pair_of, means, deviations, exponential, inputs.unit_field, out);
}

std::pair<std::span<const Pack>, std::span<const Pack>> FieldAtPoints::uncertain_moments(
    const Inputs& inputs) const {
  const UncertainMoments& moments = *uncertain_;
  const std::size_t pairs = moments.pairs.size();
  std::vector<Pack>& scratch = *inputs.scratch;
  scratch.resize(std::max(scratch.size(), 2 * pairs + moments.mean.size() + moments.variance.size()));
  const auto means = std::span(scratch).first(pairs);
  const auto deviations = std::span(scratch).subspan(pairs, pairs);
  const auto given_means = std::span(scratch).subspan(2 * pairs, moments.mean.size());
  const auto variances = std::span(scratch).subspan(2 * pairs + given_means.size(), moments.variance.size());
  moments.mean.evaluate(inputs.parameters, given_means);
  moments.variance.evaluate(inputs.parameters, variances);
  if (!moments.lognormal) {
    for (Pack& variance : variances) variance = by_lane([](Real v) { return std::sqrt(v); }, variance);
  }
  for_each_index(pairs, [&](std::size_t k) {
    means[k] = given_means[moments.pairs[k].first];
    deviations[k] = variances[moments.pairs[k].second];
    for (std::size_t lane = 0; moments.lognormal && lane < kLanes; ++lane)
      std::tie(means[k][lane], deviations[k][lane]) =
          moments_of_logarithm(means[k][lane], deviations[k][lane]);
  });
  return {means, deviations};
}

}  // namespace mlqmc::inline problems
