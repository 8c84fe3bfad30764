#pragma once

#include "problems/diffusion/equation.hpp"
#include "problems/diffusion/outputs.hpp"

namespace mlqmc {

/// Everything between the field on the domain and the outputs, on one mesh.
class DomainModel {
 public:
  DomainModel(const Mesh& domain, const DiffusionParameters& parameters, const SolverOptions& options);

  class Worker {
   public:
    explicit Worker(const DomainModel& model);
    /// Returns the lanes that have no solution.
    std::bitset<kLanes> evaluate(std::span<const Pack> unit_field);
    [[nodiscard]] std::span<const Pack> outputs() const { return outputs_; }

   private:
    const DomainModel* model_;
    std::optional<DiffusionEquation::Worker> equation_;
    std::vector<Pack> coefficient_;
    std::vector<Pack> outputs_;
  };

 private:
  /// The coefficient is e^u at each cell's centroid, where u = `means_` + `to_centroids_` · the unit field.
  std::vector<double> means_;
  SparseMatrix to_centroids_;
  std::optional<DiffusionEquation> equation_;
  std::vector<Output> outputs_;
};

}  // namespace mlqmc
