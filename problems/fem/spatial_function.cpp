#include "problems/fem/spatial_function.hpp"

#include <fmt/format.h>

#include <cmath>
#include <stdexcept>

#include "common/expression/expression.hpp"
#include "problems/fem/array_expression.hpp"

namespace mlqmc::inline problems {

SpatialFunction::SpatialFunction(std::string path, std::vector<Piece> pieces, Range range,
                                 Variables variables)
    : path_(std::move(path)), pieces_(std::move(pieces)), range_(range) {
  bool names_any = false;
  bool names_array = false;
  for (Piece& piece : pieces_) {
    const std::string* formula = std::get_if<std::string>(&piece.formula);
    if (formula == nullptr) continue;
    const std::string text = piece.uncertain_text.empty() ? *formula : piece.uncertain_text;
    piece.formula = mlqmc::with_values(text, variables);
    if (piece.formula != Formula(text)) piece.uncertain_text = text;
    names_any = names_any || !piece.uncertain_text.empty();
    names_array = names_array || !arrays_in(text, variables).empty();
  }
  if (!names_array) variables.arrays.clear();
  variables_ = names_any ? std::move(variables) : Variables{.arrays = variables.arrays};
}

SpatialFunction SpatialFunction::with_values(std::vector<double> values) const {
  return {path_, pieces_, range_, {variables_.names, std::move(values), variables_.key, variables_.arrays}};
}

SpatialFunction SpatialFunction::without_arrays() const {
  std::vector<Piece> pieces = pieces_;
  for (std::size_t k = 0; k < pieces.size(); ++k) {
    if (names_arrays(k)) pieces[k] = {pieces[k].region, with_array_values(text(k), variables_, 0.5)};
  }
  return {path_, std::move(pieces), range_, variables_};
}

const std::string& SpatialFunction::text(std::size_t piece) const {
  const Piece& own = pieces_[piece];
  return own.uncertain_text.empty() ? std::get<std::string>(own.formula) : own.uncertain_text;
}

bool SpatialFunction::names_arrays(std::size_t piece) const {
  const std::string* text = std::get_if<std::string>(&pieces_[piece].formula);
  return text != nullptr && !arrays_in(*text, variables_).empty();
}

bool SpatialFunction::varies_in_space(std::size_t piece) const {
  const std::string* text = std::get_if<std::string>(&pieces_[piece].formula);
  return text != nullptr && (has_coordinates(*text) || names_arrays(piece));
}

bool SpatialFunction::depends_on(const std::string& name) const {
  return std::ranges::any_of(pieces_, [&](const Piece& piece) {
    return std::ranges::count(names_in(piece.uncertain_text), name) > 0;
  });
}

std::optional<double> SpatialFunction::constant() const {
  const double* value = std::get_if<double>(&pieces_.front().formula);
  return value != nullptr && pieces_.front().region.empty() ? std::optional(*value) : std::nullopt;
}

bool SpatialFunction::in_range(double value) const {
  return std::isfinite(value) &&
         (range_ == Range::kAny || value > 0 || (value == 0 && range_ == Range::kNonNegative));
}

std::string SpatialFunction::range_error(const Mesh& mesh, const Point& point, double value) const {
  std::vector<std::string> used;
  for (std::size_t k = 0; k < variables_.names.size(); ++k) {
    if (depends_on(variables_.names[k]))
      used.push_back(fmt::format("{} = {:.4g}", variables_.names[k], variables_.values[k]));
  }
  // The remedy must still fit in a plugin's error.
  constexpr std::size_t kMostShown = 12;
  if (used.size() > kMostShown) {
    used[kMostShown - 1] = fmt::format("{} more", used.size() - kMostShown + 1);
    used.resize(kMostShown);
  }
  return fmt::format(
      "{}: it is {} at {}{}, but must be {} everywhere; change the expression{}", path_,
      std::isnan(value) ? "undefined" : fmt::format("{:.4g}", value), mesh.format_point(point),
      used.empty() ? "" : fmt::format(" when {}", fmt::join(used, " and ")),
      std::array{"finite", "0 or more", "greater than 0"}[static_cast<int>(range_)],
      used.empty() ? "" : R"(, or keep the parameter in range with "min" and "max" or another distribution)");
}

std::vector<Index> SpatialFunction::pieces_by_cell(const Mesh& mesh) const {
  if (pieces_.front().region.empty()) return {};
  std::vector<Index> piece_of(mesh.cell_count(), kNoIndex);
  Index remainder = kNoIndex;
  for (Index piece = 0; piece < pieces_.size(); ++piece) {
    if (pieces_[piece].region == kRemainder) {
      remainder = std::min(remainder, piece);
      continue;
    }
    for (const Index cell : require_group(mesh.regions, pieces_[piece].region).members) {
      if (piece_of[cell] != kNoIndex) {
        throw std::invalid_argument(fmt::format(
            "{}: \"{}\" and \"{}\" share the cell at {}; list one of them, and give the rest as \"all\"",
            path_, pieces_[piece_of[cell]].region, pieces_[piece].region,
            mesh.format_point(mesh.cell_centroid(cell))));
      }
      piece_of[cell] = piece;
    }
  }
  for (Index cell = 0; cell < piece_of.size(); ++cell) {
    if (piece_of[cell] == kNoIndex) piece_of[cell] = remainder;
    if (piece_of[cell] != kNoIndex) continue;
    const auto region = std::ranges::find_if(
        mesh.regions, [&](const Group& group) { return std::ranges::binary_search(group.members, cell); });
    throw std::invalid_argument(
        fmt::format("{}: the cell at {} has no value; add {}\"all\" for the rest", path_,
                    mesh.format_point(mesh.cell_centroid(cell)),
                    region == mesh.regions.end() ? "" : "its region \"" + region->label() + "\", or "));
  }
  return piece_of;
}

Index SpatialFunction::piece_of_cell(const Mesh& mesh, Index cell) const {
  std::vector<Index> listing;
  for (Index piece = 0; piece < pieces_.size(); ++piece) {
    const std::string& region = pieces_[piece].region;
    if (region != kRemainder && std::ranges::binary_search(require_group(mesh.regions, region).members, cell))
      listing.push_back(piece);
  }
  const auto remainder = std::ranges::find(pieces_, kRemainder, &Piece::region);
  if (listing.empty() && remainder != pieces_.end()) return remainder - pieces_.begin();
  return listing.size() == 1 ? listing[0] : pieces_by_cell(mesh)[cell];  // That names the mistake.
}

std::vector<Index> SpatialFunction::pieces_at(const Mesh& mesh, std::size_t count,
                                              const std::function<CellPoint(Index)>& point_at) const {
  std::vector<Index> pieces(count);
  if (pieces_.front().region.empty()) return pieces;
  // Each of thousands of point outputs asks for one value, and must not pass over all cells for it.
  if (count == 1) return {piece_of_cell(mesh, point_at(0).cell)};
  const std::vector<Index> piece_of = pieces_by_cell(mesh);
  for_each_index(count, [&](std::size_t k) { pieces[k] = piece_of[point_at(k).cell]; });
  return pieces;
}

std::vector<double> SpatialFunction::at(const Mesh& mesh, std::size_t count,
                                        const std::function<CellPoint(Index)>& point_at) const {
  std::vector<double> values(count, constant().value_or(0));
  if (constant()) return values;
  const std::vector<Index> piece_of = pieces_at(mesh, count, point_at);
  constexpr std::size_t kPointsPerTask = 1 << 16;  // Each task parses the expressions again.
  for_each_range(count, kPointsPerTask, [&](std::size_t first, std::size_t last) {
    std::vector<std::optional<Expression>> expressions(pieces_.size());
    std::vector<std::optional<ArrayExpression>> with_arrays(names_arrays() ? pieces_.size() : 0);
    for (std::size_t piece = 0; piece < with_arrays.size(); ++piece) {
      if (names_arrays(piece)) with_arrays[piece].emplace(path_, text(piece), variables_, mesh);
    }
    for (std::size_t k = first; k < last; ++k) {
      const Index piece = piece_of[k];
      if (names_arrays() && with_arrays[piece]) {
        values[k] = with_arrays[piece]->mean(point_at(k), [this](double value) { return in_range(value); });
        continue;
      }
      const std::string* text = std::get_if<std::string>(&pieces_[piece].formula);
      if (text != nullptr && !expressions[piece]) expressions[piece].emplace(*text);
      values[k] = text == nullptr ? std::get<double>(pieces_[piece].formula)
                                  : (*expressions[piece])(mesh.frame.to_user(point_at(k).point));
    }
  });
  const auto bad = std::ranges::find_if(values, [&](double value) { return !in_range(value); });
  if (bad == values.end()) return values;
  throw std::invalid_argument(range_error(mesh, point_at(bad - values.begin()).point, *bad));
}

}  // namespace mlqmc::inline problems
