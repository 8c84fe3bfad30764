#pragma once

#include "problems/diffusion/wells/well_points.hpp"
#include "problems/fem/batch_function.hpp"
#include "problems/fem/cell_matrices.hpp"
#include "problems/linalg/csr_matrix.hpp"

namespace mlqmc {

/// A well on one mesh. Point j takes the share ℓ_j k_j / Σ ℓ k of the pumping rate, where ℓ is its length and
/// k its cell's conductivity across the well. For a full screen in layers, that gives all of it one head.
class Well {
 public:
  /// The mesh must outlive it. Throws std::invalid_argument if the well is outside.
  Well(const FunctionSpace& space, const WellParameters& parameters, const CellTensors& tensors);

  [[nodiscard]] std::span<const WellPoint> points() const { return points_; }

  /// Its results: the pumping rate, then each point's share, and then each point's inflow.
  [[nodiscard]] std::size_t size() const { return 1 + 2 * points_.size(); }
  [[nodiscard]] static Index share_position(std::size_t point) { return 1 + point; }
  [[nodiscard]] Index inflow_position(std::size_t point) const { return 1 + points_.size() + point; }
  void evaluate(const ParameterBatch& parameters, std::span<const Pack> coefficient,
                std::span<Pack> out) const;

  /// Quadrature point k will be at `positions[k]` of a coefficient.
  void renumber(std::span<const Index> positions);

 private:
  std::vector<WellPoint> points_;
  BatchFunction pumping_;
  CsrMatrix conductances_;  ///< From the coefficient to the ℓ_j k_j.
};

}  // namespace mlqmc
