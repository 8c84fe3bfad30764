#pragma once

#include "problems/diffusion/equation.hpp"
#include "problems/diffusion/outputs.hpp"

namespace mlqmc {

/// Everything between the field on the domain and the outputs, on one mesh.
class DomainModel {
 public:
  DomainModel(const FunctionSpace& space, const DiffusionParameters& parameters,
              const SolverOptions& options);

  /// The solution is given less this.
  [[nodiscard]] double offset() const { return offset_; }

  class Worker {
   public:
    explicit Worker(const DomainModel& model);
    /// Returns the lanes that have no solution.
    std::bitset<kLanes> evaluate(std::span<const Pack> unit_field);
    [[nodiscard]] std::span<const Pack> outputs() const { return outputs_; }
    /// At a node, if there is an equation.
    [[nodiscard]] const Pack& solution(Index dof) const {
      return equation_->solution()[model_->equation_->positions()[dof]];
    }

   private:
    const DomainModel* model_;
    std::optional<DiffusionEquation::Worker> equation_;
    std::vector<Pack> coefficient_;
    std::vector<Pack> outputs_;
  };

 private:
  /// The coefficient is e^u at each site, where u = `means_` + `to_sites_` · the unit field.
  std::vector<double> means_;
  CsrMatrix to_sites_;
  double offset_ = 0;
  std::optional<DiffusionEquation> equation_;
  std::vector<Output> outputs_;
};

}  // namespace mlqmc
