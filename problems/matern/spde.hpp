#pragma once

#include "geometry/embedded_mesh.hpp"
#include "problems/fem/space.hpp"
#include "problems/linalg/solver.hpp"
#include "problems/matern/covariance.hpp"

namespace mlqmc {

/// Turns white noise on the box into a Matérn field of variance 1 on the domain, by solving
/// (I - κ⁻² Δ)^k u = η W with u = 0 on the sides of the box. The power k is a whole number.
class Spde {
 public:
  Spde(const EmbeddedMesh& mesh, const Matern& matern, const SolverOptions& options);

  [[nodiscard]] std::size_t load_size() const { return load_size_; }
  [[nodiscard]] std::size_t field_size() const { return field_index_.size(); }

  class Worker {
   public:
    explicit Worker(const Spde& spde);
    /// `load` is ∫ W φ_i for each basis function of the box.
    SolveReport solve(std::span<const Pack> load, std::span<Pack> field);

   private:
    const Spde* spde_;
    std::unique_ptr<Solver::Worker> solver_;
    std::vector<Pack> x_;
    std::vector<Pack> previous_;
  };

 private:
  int solves_;
  std::size_t load_size_;
  std::unique_ptr<Solver> solver_;
  SparseMatrix mass_;               ///< Between solves.
  std::vector<Index> load_index_;   ///< For each unknown, its basis function.
  std::vector<Index> field_index_;  ///< For each basis function of the domain, its unknown.
};

}  // namespace mlqmc
