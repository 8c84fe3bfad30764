#include "problems/fem/array_expression.hpp"

#include <fmt/core.h>

#include <random>
#include <stdexcept>

#include "problems/fem/recombination.hpp"

namespace mlqmc::inline problems {
namespace {

/// A point this close to a cell's centroid, as a share of the cell's extent, is that centroid.
constexpr double kAtCentroid = 1e-9;
/// A coarse cell keeps the means of so many terms at most.
constexpr std::size_t kMostTrials = 15;

bool is_no_data(double value) { return std::isnan(value); }

}  // namespace

ArrayExpression::ArrayExpression(std::string path, const std::string& text, const Variables& variables,
                                 const Mesh& mesh)
    : path_(std::move(path)),
      text_(text),
      variables_(&variables),
      mesh_(&mesh),
      arrays_(arrays_in(text, variables)),
      names_(variables.names) {
  std::vector<const RasterData*> rasters;
  for (const DataArray* array : arrays_) {
    names_.push_back(array->name);
    if (array->raster) rasters.push_back(array->raster.get());
    if (array->mesh) data_mesh_ = array->mesh.get();
  }
  if (!rasters.empty()) grid_.emplace(rasters, mesh.frame.rounding);
  nodes_ = expression_tree(text, names_);
  node_values_.resize(nodes_.size());
}

Simplex ArrayExpression::support(const CellPoint& place) const {
  Simplex simplex{0, {place.point}};
  if (place.cell < mesh_->cell_count()) {
    const Simplex cell = mesh_->cell_simplex(place.cell);
    const Box bounds = cell.bounds();
    const double extent = norm(bounds.extent());
    if (extent > 0 && norm(place.point - cell.centroid()) <= kAtCentroid * extent + bounds.resolution())
      simplex = cell;
  }
  for (Point& corner : simplex.corners) corner = mesh_->frame.to_user(corner);
  return simplex;
}

void ArrayExpression::add_pieces(Index cell, const Simplex& part, double share) {
  const Point centroid = part.centroid();
  const Box bounds = part.bounds();
  const auto add = [&](double x, double y, double own_share) {
    const Point place{std::clamp(x, bounds.min[0], bounds.max[0]),
                      std::clamp(y, bounds.min[1], bounds.max[1]), centroid[2]};
    pieces_.push_back({share * own_share, place, data_.size()});
    for (const DataArray* array : arrays_) {
      const double value =
          array->raster ? array->raster->at(x, y) : array->mesh->value(array->position, cell, centroid);
      data_.push_back(is_no_data(value) ? array->fill.value_or(value) : value);
    }
  };
  grid_ ? grid_->split(part, std::cref(add)) : add(centroid[0], centroid[1], 1);
}

void ArrayExpression::find_pieces(const Simplex& simplex) {
  pieces_.clear();
  data_.clear();
  const auto add = [this](Index cell, const Simplex& part, double share) { add_pieces(cell, part, share); };
  data_mesh_ != nullptr ? data_mesh_->split(simplex, add) : add(kNoIndex, simplex, 1);
}

double ArrayExpression::evaluate(const Point& point, std::span<const double> data, const Factors& factors) {
  const std::span<const double> parameters = variables_->values;
  using enum ExpressionNode::Kind;
  for (std::size_t k = 0; k < nodes_.size(); ++k) {
    const ExpressionNode& node = nodes_[k];
    double& value = node_values_[k];
    if (!factors.empty() && factors[k]) {
      value = *factors[k];
    } else if (!factors.empty() && node.kind == kChoice && factors[node.arguments[0]]) {
      value = std::lerp(node_values_[node.arguments[1]], node_values_[node.arguments[2]],
                        *factors[node.arguments[0]]);
    } else if (node.kind == kNumber) {
      value = node.number;
    } else if (node.kind == kVariable) {
      const std::size_t j = node.variable - 3;
      value = node.variable < 3       ? point[node.variable]
              : j < parameters.size() ? parameters[j]
                                      : data[j - parameters.size()];
    } else {
      arguments_.clear();
      for (const std::size_t argument : node.arguments) arguments_.push_back(node_values_[argument]);
      // A comparison would hide it, but a branch that is not taken needs no data.
      const bool is_decided =
          (node.kind == kAnd && arguments_[0] == 0) || (node.kind == kOr && arguments_[0] > 0);
      const auto needed =
          std::span(arguments_).first(node.kind == kChoice || is_decided ? 1 : arguments_.size());
      const auto missing = std::ranges::find_if(needed, is_no_data);
      value = missing == needed.end() ? node.apply(arguments_) : *missing;
    }
  }
  return node_values_.back();
}

void ArrayExpression::evaluate_pieces(const CellPoint& place) {
  const Simplex simplex = support(place);
  find_pieces(simplex);
  const Point point = mesh_->frame.to_user(place.point);
  results_.clear();
  std::optional<Piece> without_data;
  double total = 0;
  for (const Piece& piece : pieces_) {
    const double result = evaluate(point, data_of(piece));
    if (is_no_data(result) && std::ranges::any_of(data_of(piece), is_no_data)) {
      if (!without_data || piece.share > without_data->share) without_data = piece;
      continue;
    }
    total += piece.share;
    pieces_[results_.size()] = piece;
    results_.push_back(result);
  }
  pieces_.resize(results_.size());
  for (Piece& piece : pieces_) piece.share /= total;
  if (!without_data || (simplex.dimension == 0 && !pieces_.empty())) return;

  const auto data = data_of(*without_data);
  const DataArray& array = *arrays_[std::ranges::find_if(data, is_no_data) - data.begin()];
  std::string extent;
  if (const auto& raster = array.raster) {
    extent = fmt::format(" (it spans {} to {})", to_text({raster->corner[0], raster->corner[1]}, 2),
                         to_text({raster->line(0, static_cast<double>(raster->counts[0])),
                                  raster->line(1, static_cast<double>(raster->counts[1]))},
                                 2));
  }
  throw std::invalid_argument(
      fmt::format("{}: it needs \"{}\" at {}, but {} has no data there{}. Complete the data, or set "
                  "problem.arrays.{}.fill to the value for such places",
                  path_, array.name, mesh_->format_point(mesh_->frame.to_own(without_data->place)),
                  array.source, extent, array.name));
}

double ArrayExpression::mean(const CellPoint& place, const std::function<bool(double)>& is_valid) {
  evaluate_pieces(place);
  // As differences, so that equal values stay exact.
  double sum = 0;
  for (std::size_t k = 0; k < pieces_.size(); ++k) {
    if (!is_valid(results_[k])) return results_[k];
    sum += pieces_[k].share * (results_[k] - results_[0]);
  }
  return results_[0] + sum;
}

bool ArrayExpression::names_variable(std::size_t node, std::size_t first, std::size_t end) const {
  return std::any_of(&nodes_[nodes_[node].first], &nodes_[node] + 1, [&](const ExpressionNode& own) {
    return own.kind == ExpressionNode::Kind::kVariable && own.variable >= first && own.variable < end;
  });
}

bool ArrayExpression::names_array(std::size_t node) const {
  return names_variable(node, 3 + variables_->names.size(), 3 + names_.size());
}

std::vector<ArrayExpression::Factors> ArrayExpression::trial_factors() const {
  std::vector<std::size_t> factors;
  for (std::size_t k = 0; k < nodes_.size(); ++k) {
    if (!names_array(k)) continue;
    std::ranges::copy_if(nodes_[k].arguments, std::back_inserter(factors), [&](std::size_t argument) {
      return !names_array(argument) && names_variable(argument, 3, 3 + variables_->names.size());
    });
  }
  std::vector trials(std::min(factors.size(), kMostTrials), Factors(nodes_.size()));
  std::minstd_rand random;
  for (Factors& trial : trials) {
    for (const std::size_t node : factors)
      trial[node] = 0.25 + 0.5 * static_cast<double>(random()) / std::minstd_rand::modulus;
  }
  return trials;
}

BatchExpression ArrayExpression::for_batches(std::span<const CellPoint> places) {
  const std::vector<Factors> trials = trial_factors();
  Recombination few(1 + trials.size());
  std::vector<double> features;
  std::vector<Point> points;
  BatchExpression::Tables tables{std::vector<std::vector<double>>(arrays_.size())};
  for (const CellPoint& place : places) {
    evaluate_pieces(place);
    const Point point = mesh_->frame.to_user(place.point);
    few.clear();
    for (std::size_t k = 0; k < pieces_.size(); ++k) {
      features.assign(1, results_[k]);
      for (const Factors& trial : trials) {
        const double result = pieces_.size() > 1 ? evaluate(point, data_of(pieces_[k]), trial) : 0;
        features.push_back(std::isfinite(result) ? result : 0);
      }
      few.add(k, pieces_[k].share, features);
    }
    for (const auto& [piece, weight] : few.kept()) {
      points.push_back(point);
      for (std::size_t j = 0; j < arrays_.size(); ++j) tables.values[j].push_back(data_of(pieces_[piece])[j]);
      tables.weights.items.push_back(weight);
    }
    tables.weights.close_row();
  }
  return {text_, names_, points, std::move(tables)};
}

double ArrayExpression::value(const Point& data, const Point& point) {
  data_.clear();
  if (data_mesh_ == nullptr) {
    for (const DataArray* array : arrays_) data_.push_back(array->raster->at(data[0], data[1]));
    if (std::ranges::none_of(data_, is_no_data)) return evaluate(point, data_);
  }
  find_pieces({0, {data}});
  double result = 0;
  for (const Piece& piece : pieces_) {
    result = evaluate(point, data_of(piece));
    if (!is_no_data(result)) break;
  }
  return result;
}

std::size_t ArrayExpression::unequal_pieces(Index cell) {
  evaluate_pieces({cell, mesh_->cell_centroid(cell)});
  return std::ranges::adjacent_find(results_, std::not_equal_to()) == results_.end() ? 0 : results_.size();
}

bool ArrayExpression::compares_with_coordinates() const {
  using enum ExpressionNode::Kind;
  for (std::size_t k = 0; k < nodes_.size(); ++k) {
    if (nodes_[k].kind >= kAdd && nodes_[k].name != "sign" && nodes_[k].name != "rint") continue;
    if (names_variable(k, 0, 3) && names_array(k)) return true;
  }
  return false;
}

}  // namespace mlqmc::inline problems
