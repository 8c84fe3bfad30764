// The tangent and the adjoint of a LevelModel by its unit field v. The coefficient at a quadrature point
// depends on one number t_k = (Φ v)_k, where Φ interpolates. The flow follows by LinearizedFlow, and the
// outputs by a Tape.
#pragma once

#include "problems/diffusion/derivatives/linearized_flow.hpp"
#include "problems/diffusion/derivatives/parameter_effects.hpp"

namespace mlqmc::inline problems {

class LinearizedModel {
 public:
  /// Both must outlive it.
  LinearizedModel(const LevelModel& model, LevelModel::Worker& worker);

  /// At the worker's last batch, for these outputs and about this many tangents.
  void linearize(std::span<const std::size_t> outputs, std::size_t tangents);
  /// The lanes in which a solve has failed since then.
  [[nodiscard]] LaneMask failed() const { return reads_flow_ ? flow_->failed() : LaneMask(); }
  /// As FlowState::solution; empty without an equation.
  [[nodiscard]] std::span<const Pack> heads() const { return worker_->flow_.solution; }

  /// The lanes of `fields` are changes of v, up to kLanes, that all samples share. Each has an effect of the
  /// parameters, which may be empty. Writes the outputs' tangents, direction by direction.
  void tangents(std::span<const Pack> fields, std::span<const ParameterEffect> effects, std::span<Pack> out);

  /// Adds to the gradient of Σ seeds_m output_m by v. Returns that by the residual, which may be empty.
  std::span<const Pack> adjoint(std::span<const Pack> seeds, std::span<Pack> field);

 private:
  const LevelModel* model_;
  LevelModel::Worker* worker_;
  CsrMatrix interpolation_;  ///< Φ
  std::optional<LinearizedFlow> flow_;

  Tape outputs_;
  bool reads_flow_ = false;
  std::vector<Pack> slopes_;  ///< ∂a_k/∂t_k
  std::vector<Pack> at_points_;
};

}  // namespace mlqmc::inline problems
