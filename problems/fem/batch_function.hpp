#pragma once

#include "problems/fem/batch_expression.hpp"
#include "problems/fem/parameter_batch.hpp"
#include "problems/fem/spatial_function.hpp"

namespace mlqmc::inline problems {

/// A SpatialFunction at fixed points, for each sample of a batch. The points of a formula without coordinates
/// share one value, so that an uncertain number costs the same on every mesh.
class BatchFunction {
 public:
  /// The mesh must outlive it. Throws as SpatialFunction::at does, for the parameters' typical values.
  BatchFunction(SpatialFunction function, const Mesh& mesh, std::size_t count,
                const std::function<CellPoint(Index)>& point_at);

  [[nodiscard]] bool is_uncertain() const { return function_.is_uncertain(); }
  /// The number of values.
  [[nodiscard]] std::size_t size() const { return typical_.size(); }
  /// The position of a point's value.
  [[nodiscard]] Index position(std::size_t point) const { return positions_.empty() ? 0 : positions_[point]; }
  /// For the parameters' typical values.
  [[nodiscard]] std::span<const double> typical() const { return typical_; }

  /// Lets the points of a formula such as q * sin(x) share one value too. Returns, for each point, the factor
  /// by which its own is then to be multiplied; empty if all are 1.
  std::vector<double> separate();

  /// A sample with a value out of range fails, and gets the typical value so that its batch can go on.
  void evaluate(const ParameterBatch& parameters, std::span<Pack> values) const;

 private:
  /// A run of values from one formula.
  struct Piece {
    std::size_t first;
    std::size_t count;
    std::optional<BatchExpression> expression;  ///< Empty if it has no parameters.
  };

  /// A piece's expression at some places.
  [[nodiscard]] BatchExpression compile(std::size_t piece, std::span<const CellPoint> places) const;
  void replace_bad_values(const ParameterBatch& parameters, std::span<Pack> values) const;

  SpatialFunction function_;
  const Mesh* mesh_;
  std::vector<Index> positions_;  ///< Empty if there is only one value.
  std::vector<double> typical_;
  std::vector<CellPoint> places_;  ///< Of the values, if they are uncertain.
  std::vector<Piece> pieces_;
};

}  // namespace mlqmc::inline problems
