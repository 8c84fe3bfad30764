#pragma once

#include <random>

#include "problems/fem/array_expression.hpp"
#include "problems/fem/spatial_function.hpp"

namespace mlqmc::inline problems {

/// What a function's arrays do within cells, where the levels cannot show it.
///
/// At points spread over the cells, it compares the function with its values up to half a cell to either side
/// along each axis. The *excess* is how far it lies outside those two. A smooth function has next to none,
/// and a single jump has none: the levels show the error of both. A wall, a channel or noise has its whole
/// contrast until the cells are no wider than it is.
class HiddenVariation {
 public:
  struct Excess {
    double size;
    double
        share;  ///< Of all cells. Each counts alike, as a mesh is graded so that each matters about as much.
    Point place;  ///< In the user's coordinates.
  };

  /// In the cells of level 0, or else on the `facets`, given by the vertices of each in turn. With
  /// `logarithm` it is that of the function. The function and the mesh must outlive it. Throws
  /// std::invalid_argument for a cell without data.
  HiddenVariation(const SpatialFunction& function, bool logarithm, const Mesh& mesh,
                  std::span<const Index> facets = {});

  /// Those above 0, for cells of `scale` times the size.
  std::vector<Excess> excesses(double scale);
  /// From the least to the largest value at the points.
  [[nodiscard]] double range() const { return high_ - low_; }

 private:
  struct Site {
    Index piece;
    Point point;
    Point reach;  ///< Along each axis, on level 0.
    double share;
    double value;
  };

  void add_sites(Index piece, Simplex simplex, std::size_t count, double share);
  [[nodiscard]] double value(const Site& site, const Point& point);

  const Mesh* mesh_;
  bool logarithm_;
  std::vector<std::optional<ArrayExpression>> expressions_;  ///< Of the pieces that name arrays.
  std::vector<bool> moves_coordinates_;
  std::vector<Site> sites_;
  std::mt19937_64 random_;
  double low_ = kInfinity;
  double high_ = -kInfinity;
};

}  // namespace mlqmc::inline problems
