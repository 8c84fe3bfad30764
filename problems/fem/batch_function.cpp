#include "problems/fem/batch_function.hpp"

#include "problems/fem/array_expression.hpp"
#include "sampling/pack_conversion.hpp"

namespace mlqmc::inline problems {
namespace {

/// The least of each lane's values, and a 0 that any NaN or infinity among them turns into NaN.
std::pair<Pack, Pack> least_and_zero(std::span<const Pack> values) {
  Pack least = Pack::filled(kInfinity);
  Pack zero{};
  for (const Pack& value : values) {
    least = smaller(least, value);
    zero += 0.0 * value;
  }
  return {least, zero};
}

}  // namespace

BatchFunction::BatchFunction(SpatialFunction function, const Mesh& mesh, std::size_t count,
                             const std::function<CellPoint(Index)>& point_at)
    : function_(std::move(function)), mesh_(&mesh) {
  const std::size_t distinct = function_.is_uniform() ? std::min<std::size_t>(count, 1) : count;
  const std::vector<Index> piece_of = function_.pieces_at(mesh, distinct, point_at);
  const auto points_by_piece = bucket_rows<Index>(function_.pieces().size(), [&](const auto& emit) {
    for (Index point = 0; point < distinct; ++point) emit(piece_of[point], point);
  });

  std::vector<Index> representatives;
  positions_.resize(distinct > 1 ? count : 0);
  for (std::size_t piece = 0; piece < points_by_piece.size(); ++piece) {
    const std::size_t first = representatives.size();
    const bool varies = function_.varies_in_space(piece);
    for (const Index point : points_by_piece[piece]) {
      if (varies || representatives.size() == first) representatives.push_back(point);
      if (distinct > 1) positions_[point] = representatives.size() - 1;
    }
    pieces_.push_back({first, representatives.size() - first});
  }
  typical_ =
      function_.at(mesh, representatives.size(), [&](Index k) { return point_at(representatives[k]); });
  if (!is_uncertain()) return;

  for (const Index point : representatives) places_.push_back(point_at(point));
  for (std::size_t k = 0; k < pieces_.size(); ++k) {
    if (function_.pieces()[k].uncertain_text.empty() || pieces_[k].count == 0) continue;
    pieces_[k].expression = compile(k, std::span(places_).subspan(pieces_[k].first, pieces_[k].count));
  }
}

BatchExpression BatchFunction::compile(std::size_t piece, std::span<const CellPoint> places) const {
  const std::string& text = function_.text(piece);
  if (function_.names_arrays(piece))
    return ArrayExpression(function_.path(), text, function_.variables(), *mesh_).for_batches(places);
  std::vector<Point> user_points;
  for (const CellPoint& place : places) user_points.push_back(mesh_->frame.to_user(place.point));
  return {text, function_.variables().names, user_points};
}

// A product has f(x, θ) = f(x*, θ) f(x, θ₀) / f(x*, θ₀), for the typical θ₀ and any x* with f(x*, θ₀) ≠ 0.
std::vector<double> BatchFunction::separate() {
  if (!is_uncertain() || positions_.empty()) return {};
  std::vector<Index> kept;
  std::vector<std::pair<Index, double>> replacements;
  for (std::size_t k = 0; k < pieces_.size(); ++k) {
    auto& [first, count, expression] = pieces_[k];
    const auto own = typical().subspan(first, count);
    const auto largest = std::ranges::max_element(own, {}, [](double value) { return std::abs(value); });
    const bool shares = count > 1 && (!expression || expression->is_separable()) && *largest != 0;
    const std::size_t start = kept.size();
    if (shares) kept.push_back(first + (largest - own.begin()));
    for (std::size_t j = 0; j < count; ++j) {
      if (!shares) kept.push_back(first + j);
      replacements.emplace_back(kept.size() - 1, shares ? own[j] / *largest : 1);
    }
    if (shares && expression) expression = compile(k, {&places_[kept.back()], 1});
    std::tie(first, count) = std::pair{start, kept.size() - start};
  }
  for (std::size_t k = 0; k < kept.size(); ++k)
    std::tie(typical_[k], places_[k]) = std::pair{typical_[kept[k]], places_[kept[k]]};
  typical_.resize(kept.size());
  places_.resize(kept.size());
  std::vector<double> factors;
  for (Index& position : positions_) std::tie(position, factors.emplace_back()) = replacements[position];
  return factors;
}

void BatchFunction::evaluate(const ParameterBatch& parameters, std::span<Pack> values) const {
  for (const auto& [first, count, expression] : pieces_) {
    if (expression && !parameters.values.empty()) {
      expression->evaluate(parameters.values, values.subspan(first, count));
    } else {
      std::ranges::transform(typical().subspan(first, count), values.subspan(first).begin(), Pack::filled);
    }
  }
  if (is_uncertain() && size() > 0) replace_bad_values(parameters, values.first(size()));
}

void BatchFunction::replace_bad_values(const ParameterBatch& parameters, std::span<Pack> values) const {
  const auto [least, zero] = least_and_zero(values);
  for (std::size_t lane = 0; lane < kLanes; ++lane) {
    if (function_.in_range(least[lane] + zero[lane])) continue;
    const auto bad =
        std::ranges::find_if(values, [&](const Pack& v) { return !function_.in_range(v[lane]); });
    const std::vector<double> own = lane_of(parameters.values, lane);
    parameters.errors->fail(lane, function_.with_values(own).range_error(
                                      *mesh_, places_[bad - values.begin()].point, (*bad)[lane]));
    for (std::size_t k = 0; k < values.size(); ++k) values[k][lane] = typical_[k];
  }
}

}  // namespace mlqmc::inline problems
