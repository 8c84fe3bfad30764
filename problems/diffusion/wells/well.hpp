#pragma once

#include "problems/diffusion/wells/near_field.hpp"
#include "problems/fem/batch_function.hpp"
#include "problems/linalg/tape.hpp"

namespace mlqmc::inline problems {

/// A well on one mesh. Point j takes the share ℓ_j k_j / Σ ℓ k of the pumping rate, where ℓ is its length and
/// k its cell's conductivity across the well. For a full screen in layers, that gives all of it one head.
class Well {
 public:
  /// The mesh must outlive it. Throws std::invalid_argument if the well is outside.
  Well(const WellSite& site, const WellParameters& parameters);

  [[nodiscard]] std::span<const WellPoint> points() const { return points_; }
  /// Null if it has none.
  [[nodiscard]] const std::shared_ptr<const NearField>& near_field() const { return near_field_; }
  [[nodiscard]] std::span<const NearCell> near_cells() const {
    return near_field_ ? near_field_->cells() : std::span<const NearCell>();
  }

  /// Its results: the pumping rate, each point's share, each point's inflow, and each near cell's strength.
  [[nodiscard]] std::size_t size() const { return 1 + 2 * points_.size() + near_cells().size(); }
  [[nodiscard]] static Index share_position(std::size_t point) { return 1 + point; }
  [[nodiscard]] Index inflow_position(std::size_t point) const { return 1 + points_.size() + point; }
  [[nodiscard]] Index strength_position(const NearCell& near) const {
    return 1 + 2 * points_.size() + (&near - near_cells().data());
  }
  void evaluate(const ParameterBatch& parameters, std::span<const Pack> coefficient,
                std::span<Pack> out) const;
  /// The same results for a given pumping rate, with their derivatives by the coefficient.
  [[nodiscard]] std::vector<Active> active_rates(const Pack& pumping, const ActiveVector& coefficient) const;

  /// Makes its results those of `factor` times the rate.
  void scale(const Pack& factor, std::span<Pack> results) const;

  // For linear elements in 1D and 2D.
  /// The weights that give the value on its axis, of the nodes at these `positions`.
  [[nodiscard]] std::vector<Entry> axis_weights(const FunctionSpace& space,
                                                std::span<const Index> positions) const;
  /// How far the head on its wall is below that value, for the rate 1 and the conductivity of its cells.
  [[nodiscard]] Pack wall_resistance(std::span<const Pack> coefficient) const;

  /// Quadrature point k will be at `positions[k]` of a coefficient.
  void renumber(std::span<const Index> positions);

 private:
  std::shared_ptr<const NearField> near_field_;
  std::vector<WellPoint> points_;
  BatchFunction pumping_;
  CsrMatrix conductances_;    ///< From the coefficient to the ℓ_j k_j.
  CsrMatrix conductivities_;  ///< And to each near cell's k, times the ℓ_j of the point that it follows.
};

}  // namespace mlqmc::inline problems
