#pragma once

#include <bitset>
#include <memory>

#include "problems/linalg/csr_matrix.hpp"
#include "sampling/pack.hpp"

namespace mlqmc {

enum class SolverMethod : std::uint8_t { kAuto, kAmg, kCholesky };

/// Whether all samples have the reference matrix, or each has its own values in its pattern.
enum class Values : std::uint8_t { kShared, kPerLane };

struct SolveReport {
  std::bitset<kLanes> failed;  ///< Lanes with no solution to the tolerance.
  int iterations = 0;          ///< Of the slowest lane.
};

/// Solves symmetric positive definite systems of one pattern, a sample in each lane. It chooses the order of
/// the unknowns, and its callers work in that order. A lane's result does not depend on the other lanes.
class Solver {
 public:
  /// The scratch space for one solve at a time.
  class Worker {
   public:
    virtual ~Worker() = default;
    /// Replaces the right-hand side by the solution. `values` has a pack for each slot, or none if shared.
    virtual SolveReport solve(std::span<const Pack> values, std::span<Pack> x) = 0;
  };

  virtual ~Solver() = default;
  /// The rows of the reference matrix, in the solver's order.
  [[nodiscard]] virtual std::span<const Index> order() const = 0;
  /// The lower triangle, in the solver's order.
  [[nodiscard]] virtual const AdjacencyList<Index>& pattern() const = 0;
  [[nodiscard]] virtual std::unique_ptr<Worker> worker() const = 0;
};

struct SolverOptions {
  SolverMethod method = SolverMethod::kAuto;
  /// For AMG: by how much the error must fall in the energy norm.
  double tolerance = 1e-8;
};

/// What is known of a system before it is built.
struct SystemSize {
  int dimension;
  double unknowns;
  Values values;
};

/// In rough seconds on one core; bytes are those of the solver and of one worker.
struct SolverCost {
  SolverMethod method;
  double sample_work;
  double setup_work;
  double bytes;
  double worker_bytes;
};

/// For kAuto, the cost of the method that is cheaper over the samples a level of this size typically takes.
SolverCost solver_cost(const SystemSize& size, const SolverOptions& options);

/// `reference` is a whole symmetric matrix, typical of those to come.
std::unique_ptr<Solver> make_solver(const CsrMatrix& reference, int dimension, Values values,
                                    const SolverOptions& options);

}  // namespace mlqmc
