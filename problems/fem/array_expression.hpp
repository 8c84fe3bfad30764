#pragma once

#include "common/expression/expression_tree.hpp"
#include "geometry/arrays/grid_overlay.hpp"
#include "problems/fem/batch_expression.hpp"
#include "problems/fem/data_arrays.hpp"
#include "problems/fem/function_space.hpp"

namespace mlqmc::inline problems {

/// An expression that names arrays, on one mesh. It serves one thread.
///
/// A cell's centroid stands for the whole cell. There the value is the expression's mean over the *pieces* in
/// which the data's own cells meet it, with x, y and z held. So ln(k) gives a coarse cell the geometric mean
/// of k, and a source keeps its total. At any other point the pieces are the data's cells that touch it.
class ArrayExpression {
 public:
  /// `path` names it in messages. The variables and the mesh must outlive it.
  ArrayExpression(std::string path, const std::string& text, const Variables& variables, const Mesh& mesh);

  /// The mean, or the value on a piece that `is_valid` refuses. Throws std::invalid_argument if it needs an
  /// array where that has no data.
  double mean(const CellPoint& place, const std::function<bool(double)>& is_valid);

  /// The same means for any values of the parameters, from a few weighted pieces of each place. A
  /// Recombination chooses them to keep the mean for the typical parameters, and for some random Factors.
  /// That is exact for a sum of terms g(parameters) f(arrays).
  BatchExpression for_batches(std::span<const CellPoint> places);

  /// With the arrays taken at `data`, and the coordinates of `point`. Both are the user's. NaN without data.
  double value(const Point& data, const Point& point);
  /// The number of a cell's pieces, or 0 if the value is the same on all.
  std::size_t unequal_pieces(Index cell);
  /// Whether it compares an array with a coordinate, and so jumps where neither does.
  [[nodiscard]] bool compares_with_coordinates() const;

 private:
  struct Piece {
    double share;
    Point place;
    std::size_t first;  ///< Of its arrays' values in `data_`.
  };

  /// By node: a value in place of each largest subexpression that names parameters but no array. As a
  /// condition, it mixes both branches.
  using Factors = std::vector<std::optional<double>>;

  /// Whether a subexpression names a variable in this range of positions.
  [[nodiscard]] bool names_variable(std::size_t node, std::size_t first, std::size_t end) const;
  [[nodiscard]] bool names_array(std::size_t node) const;
  [[nodiscard]] Simplex support(const CellPoint& place) const;
  void find_pieces(const Simplex& simplex);
  void add_pieces(Index cell, const Simplex& part, double share);
  [[nodiscard]] std::span<const double> data_of(const Piece& piece) const {
    return std::span(data_).subspan(piece.first, arrays_.size());
  }
  /// NaN if it depends on an array that has no data.
  double evaluate(const Point& point, std::span<const double> data, const Factors& factors = {});
  /// Drops the pieces without data that a point only touches, and refuses any others.
  void evaluate_pieces(const CellPoint& place);
  [[nodiscard]] std::vector<Factors> trial_factors() const;

  std::string path_;
  std::string text_;
  const Variables* variables_;
  const Mesh* mesh_;
  std::vector<const DataArray*> arrays_;
  std::vector<std::string> names_;  ///< Of the parameters, and then of those.
  std::vector<ExpressionNode> nodes_;
  const MeshArrays* data_mesh_ = nullptr;
  std::optional<GridOverlay> grid_;

  std::vector<Piece> pieces_;
  std::vector<double> data_;
  std::vector<double> results_;  ///< By piece.
  std::vector<double> node_values_;
  std::vector<double> arguments_;
};

}  // namespace mlqmc::inline problems
