#include "problems/field/transform/transform_at_points.hpp"

#include "problems/linalg/kernels.hpp"

namespace mlqmc::inline problems {
namespace {

/// Of t for a central difference, as a share of the deviation σ s. Its error is then near 1e-8.
constexpr double kSlopeStep = 1e-4;
/// The step is that of at least this s.
constexpr double kLeastStepSpread = 1e-2;

}  // namespace

TransformAtPoints::TransformAtPoints(const FieldParameters& field, const FunctionSpace& space,
                                     std::size_t count, const std::function<BasisPoint(Index)>& point_at,
                                     Averaging averaging)
    : transform_(field.transform),
      field_(field, space, count, point_at),
      is_field_uncertain_(field.is_uncertain()),
      kind_(averaging.kind),
      depolarizations_(std::move(averaging.depolarizations)),
      deviations_(std::move(averaging.shares)) {
  const Mesh& mesh = space.mesh();
  const auto place_at = [&](Index k) {
    const BasisPoint point = point_at(k);
    return CellPoint{point.cell, mesh.data_point(point.cell, mesh.cell_simplex(point.cell).at(point.at))};
  };
  whole_deviations_ =
      is_field_uncertain_ ? std::vector(count, 1.0) : field.at(mesh, count, place_at).deviations;
  deviations_.resize(count);
  depolarizations_.resize(count);
  for (std::size_t k = 0; k < count; ++k)
    deviations_[k] = whole_deviations_[k] * std::sqrt(std::max(deviations_[k], 0.0));
  formula_of_ = transform_->choice().pieces_at(mesh, count, place_at);
  for (const SpatialFunction& term : transform_->terms()) terms_.emplace_back(term, mesh, count, place_at);
  for (Index k = 0; k <= count; ++k) {
    if (k == 0 || k == count || !continues_run(k)) run_starts_.push_back(k);
  }
}

bool TransformAtPoints::continues_run(std::size_t point) const {
  return formula_of_[point] == formula_of_[point - 1] &&
         std::ranges::all_of(terms_, [&](const BatchFunction& term) {
           return term.position(point) == term.position(point - 1);
         });
}

void TransformAtPoints::average(const FieldAtPoints::Inputs& inputs, std::span<const double> deviations,
                                std::span<Pack> values) const {
  std::vector<std::vector<Pack>> term_values;
  for (const BatchFunction& term : terms_)
    term.evaluate(inputs.parameters, term_values.emplace_back(term.size()));
  std::vector<Pack> factors(is_field_uncertain_ ? size() : 0, Pack::filled(1));
  field_.apply_slopes(inputs, factors);
  for_each_range(size(), kRowsPerTask, [&](std::size_t first, std::size_t last) {
    LocalTransform local{std::vector<Pack>(terms_.size())};
    for (auto next_run = std::ranges::upper_bound(run_starts_, first); first < last; ++next_run) {
      const std::size_t end = std::min<std::size_t>(*next_run, last);
      for (std::size_t j = 0; j < terms_.size(); ++j)
        local.terms[j] = term_values[j][terms_[j].position(first)];
      local.set(transform_->formulas()[formula_of_[first]]);
      average_over_normals(
          local, kind_,
          {&deviations[first], factors.empty() ? nullptr : &factors[first], &depolarizations_[first]},
          values.subspan(first, end - first));
      first = end;
    }
  });
}

void TransformAtPoints::values(const FieldAtPoints::Inputs& inputs, std::span<Pack> out) const {
  if (inputs.is_homogenized) {
    homogenized_values(inputs, out);
  } else {
    field_.values(inputs, out);
    average(inputs, deviations_, out);
  }
  replace_bad_values(inputs, out);
}

void TransformAtPoints::homogenized_values(const FieldAtPoints::Inputs& inputs, std::span<Pack> out) const {
  const std::vector<Pack> zeros(inputs.unit_field.size());
  field_.values({zeros, inputs.parameters, inputs.scratch}, out);
  average(inputs, whole_deviations_, out);
  for (std::size_t k = 0; k < size(); ++k) {
    if (whole_deviations_[k] == 0) continue;
    const Pack v = 1 / whole_deviations_[k] * linear_form(interpolation()[k], inputs.unit_field);
    out[k] = out[k] * by_lane([](Real power) { return std::exp(power); }, v);
  }
}

void TransformAtPoints::replace_bad_values(const FieldAtPoints::Inputs& inputs,
                                           std::span<Pack> values) const {
  Pack least = Pack::filled(kInfinity);
  Pack sum{};
  for (const Pack& value : values) {
    least = smaller(least, value);
    sum += value;
  }
  const auto is_bad = [](Real value) { return !(value > 0 && value < kInfinity); };
  for (std::size_t lane = 0; lane < kLanes && !values.empty(); ++lane) {
    if (!is_bad(least[lane]) && !is_bad(sum[lane])) continue;
    const auto bad = std::ranges::find_if(values, [&](const Pack& value) { return is_bad(value[lane]); });
    if (bad == values.end()) continue;
    std::vector<Pack> u(size());
    field_.values(inputs, u);
    inputs.parameters.errors->fail(lane, transform_->range_error(u[bad - values.begin()][lane]));
    for (Pack& value : values) value[lane] = 1;  // So that its batch can go on.
  }
}

void TransformAtPoints::slopes(const FieldAtPoints::Inputs& inputs, std::span<Pack> out) const {
  std::vector<Pack> scales(size(), Pack::filled(1));
  field_.apply_slopes(inputs, scales);
  const auto step_at = [&](std::size_t k) {
    return kSlopeStep * std::max(deviations_[k], kLeastStepSpread * whole_deviations_[k]);
  };
  field_.values(inputs, out);
  std::vector<Pack> lower(size());
  for (std::size_t k = 0; k < size(); ++k) {
    lower[k] = out[k] - step_at(k) * scales[k];
    out[k] += step_at(k) * scales[k];
  }
  average(inputs, deviations_, lower);
  average(inputs, deviations_, out);
  for (std::size_t k = 0; k < size(); ++k)
    out[k] = (step_at(k) > 0 ? 0.5 / step_at(k) : 0) * (out[k] - lower[k]);
}

std::vector<Active> TransformAtPoints::active_values(const FieldAtPoints::Inputs& inputs,
                                                     const ActiveVector& unit_field) const {
  std::vector<Pack> plain(size());
  values(inputs, plain);
  std::vector<Pack> own_slopes(size());
  slopes(inputs, own_slopes);
  std::vector<Active> active;
  for (std::size_t k = 0; k < size(); ++k)
    active.push_back(Active::chain(plain[k], own_slopes[k], linear_form(interpolation()[k], unit_field)));
  return active;
}

}  // namespace mlqmc::inline problems
