#pragma once

#include "problems/fem/batch_function.hpp"
#include "problems/field/field_parameters.hpp"
#include "problems/linalg/tape.hpp"

namespace mlqmc::inline problems {

/// A point of a cell, with the values of the cell's basis functions there.
struct BasisPoint {
  Index cell;
  Barycentric at;
  const CellVector* values;  ///< Needed only during the set-up.
};

/// The field u = m + σ v at fixed points, from the nodal values v of the unit field. The mean m and the
/// deviation σ may depend on a sample's uncertain parameters.
class FieldAtPoints {
 public:
  /// The mesh must outlive it. `typical` are the field's moments at the points; they are found if empty.
  FieldAtPoints(const FieldParameters& field, const FunctionSpace& space, std::size_t count,
                const std::function<BasisPoint(Index)>& point_at, FieldMoments typical = {});

  [[nodiscard]] std::size_t size() const { return to_points_.size(); }

  struct Inputs {
    std::span<const Pack> unit_field;
    ParameterBatch parameters;
    std::vector<Pack>* scratch;
    /// If so, a transformed field's coefficient is instead e^v times its average over the whole law of u.
    bool is_homogenized = false;
  };
  /// Writes u.
  void values(const Inputs& inputs, std::span<Pack> out) const;
  /// Writes e^u.
  void exponentials(const Inputs& inputs, std::span<Pack> out) const;

  /// The matrix Φ for which u_k depends on v through (Φ v)_k alone.
  [[nodiscard]] const CsrMatrix& interpolation() const { return to_points_; }
  /// Multiplies each number by ∂u_k/∂(Φ v)_k.
  void apply_slopes(const Inputs& inputs, std::span<Pack> numbers) const;
  /// u, with its derivatives by v.
  [[nodiscard]] std::vector<Active> active_values(const Inputs& inputs, const ActiveVector& unit_field) const;

 private:
  /// Points with the same positions in both functions share their moments.
  struct UncertainMoments {
    BatchFunction mean;
    BatchFunction variance;
    bool lognormal;
    std::vector<std::pair<Index, Index>> pairs;
    std::vector<Index> pair_of;
  };

  /// m and σ for each of the pairs. They lie in the scratch space.
  [[nodiscard]] std::pair<std::span<const Pack>, std::span<const Pack>> uncertain_moments(
      const Inputs& inputs) const;
  void map_uncertain(const Inputs& inputs, bool exponential, std::span<Pack> out) const;

  std::vector<double> means_;
  CsrMatrix to_points_;  ///< Times σ, unless the moments are uncertain.
  std::optional<UncertainMoments> uncertain_;
};

}  // namespace mlqmc::inline problems
