#pragma once

#include "problems/diffusion/outputs/quantity_of_interest.hpp"

namespace mlqmc {

/// The stages after the field, on one mesh: field → coefficient → forward model → quantities of interest.
class LevelModel {
 public:
  /// `unresolved` is null for no upscaling.
  LevelModel(const FunctionSpace& space, const DiffusionParameters& parameters, const SolverOptions& options,
             const UnresolvedVariance* unresolved = nullptr);

  /// Null if there is no equation.
  [[nodiscard]] const ForwardModel* forward_model() const { return forward_model_.get(); }

  /// The scratch space for one batch at a time.
  class Worker {
   public:
    explicit Worker(const LevelModel& model);

    SolveReport evaluate(std::span<const Pack> unit_field);
    [[nodiscard]] std::span<const Pack> outputs() const { return outputs_; }
    /// At a node, minus the forward model's offset.
    [[nodiscard]] const Pack& solution(Index dof) const {
      return solver_->solution()[model_->forward_model_->positions()[dof]];
    }

   private:
    const LevelModel* model_;
    std::unique_ptr<ForwardModel::Worker> solver_;
    std::vector<Pack> coefficient_;
    std::vector<Pack> outputs_;
  };

 private:
  struct Output {
    std::unique_ptr<QuantityOfInterest> quantity;
    bool logarithm;
  };

  /// The coefficient is e^u at each quadrature point, where u = `means_` + `to_points_` · the unit field.
  std::vector<double> means_;
  CsrMatrix to_points_;
  std::unique_ptr<ForwardModel> forward_model_;
  std::vector<Output> outputs_;
};

}  // namespace mlqmc
