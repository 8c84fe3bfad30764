#pragma once

#include "problems/field/field_at_points.hpp"
#include "problems/field/transform/field_transform.hpp"
#include "problems/field/transform/normal_average.hpp"

namespace mlqmc::inline problems {

/// The coefficient exp(g(u)) of a transformed field at fixed points. The nodal values give only a part t of
/// u, and this is an average over the rest, which is normal with the variance σ² s².
class TransformAtPoints {
 public:
  struct Averaging {
    Average kind;
    std::vector<double> shares;           ///< s² at each point; empty for 0.
    std::vector<double> depolarizations;  ///< Likewise G, for the self-consistent average.
  };

  /// The mesh must outlive it.
  TransformAtPoints(const FieldParameters& field, const FunctionSpace& space, std::size_t count,
                    const std::function<BasisPoint(Index)>& point_at, Averaging averaging);

  [[nodiscard]] std::size_t size() const { return field_.size(); }
  /// A sample for which the transform is undefined fails.
  void values(const FieldAtPoints::Inputs& inputs, std::span<Pack> out) const;

  /// The matrix Φ for which value k depends on the unit field v through (Φ v)_k alone.
  [[nodiscard]] const CsrMatrix& interpolation() const { return field_.interpolation(); }
  /// Writes the derivative of each value by (Φ v)_k.
  void slopes(const FieldAtPoints::Inputs& inputs, std::span<Pack> out) const;
  [[nodiscard]] std::vector<Active> active_values(const FieldAtPoints::Inputs& inputs,
                                                  const ActiveVector& unit_field) const;

 private:
  /// Replaces each t by the average, for these deviations around it.
  void average(const FieldAtPoints::Inputs& inputs, std::span<const double> deviations,
               std::span<Pack> values) const;
  void homogenized_values(const FieldAtPoints::Inputs& inputs, std::span<Pack> out) const;
  /// Whether a point has the same formula and terms as the one before.
  [[nodiscard]] bool continues_run(std::size_t point) const;
  void replace_bad_values(const FieldAtPoints::Inputs& inputs, std::span<Pack> values) const;

  std::shared_ptr<const FieldTransform> transform_;
  FieldAtPoints field_;
  bool is_field_uncertain_;
  Average kind_;
  std::vector<double> depolarizations_;
  /// σ and σ s. They lack the factor σ if the field's moments are uncertain.
  std::vector<double> whole_deviations_;
  std::vector<double> deviations_;
  std::vector<Index> formula_of_;
  std::vector<BatchFunction> terms_;
  std::vector<Index> run_starts_;  ///< Followed by the number of points.
};

}  // namespace mlqmc::inline problems
