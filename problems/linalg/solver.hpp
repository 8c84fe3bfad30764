#pragma once

#include <functional>
#include <memory>

#include "problems/linalg/csr_matrix.hpp"
#include "problems/linalg/midpoints.hpp"

namespace mlqmc::inline problems {

enum class SolverMethod : std::uint8_t { kAuto, kAmg, kCholesky };

/// Whether all samples have the reference matrix, or each has its own values in its pattern.
///
/// A sample's own values are in *row-sum form*: the slot of the diagonal holds s_i = Σ_j a_ij instead of
/// a_ii, so that
///
///   (A x)_i = s_i x_i + Σ_(j≠i) a_ij (x_j - x_i).
///
/// A row sum of 0 is then exact. A stored a_ii would have a rounding error, which can exceed the weakest
/// couplings and so change the solution.
enum class Values : std::uint8_t { kShared, kPerLane };

struct SolveReport {
  LaneMask failed;     ///< Lanes whose matrix is not positive definite, or that did not converge.
  int iterations = 0;  ///< Of the slowest lane.
};

/// An iterative solver's latest approximation x, and the step that led to it.
struct Iterate {
  struct Values {
    Pack x;
    Pack step;
  };

  std::size_t size;
  std::function<Values(std::size_t row)> at;
  std::function<Values()> largest;  ///< max |x_i| and max |step_i|
  Pack residual_norm;               ///< Σ |r_i|
};

/// Writes each lane's own matrix in the slots from `first` on. Several threads may call it at once.
using MatrixSlots = std::function<void(std::size_t first, std::span<Pack> values)>;

/// Returns those of the running lanes whose iterate is accurate enough.
using StoppingTest = std::function<LaneMask(const Iterate&, LaneMask running)>;

/// Right-hand sides that are solved for together, so that a factor is read once for all of them.
inline constexpr std::size_t kBlockSize = 4;
using Block = std::array<Pack, kBlockSize>;
static_assert(kLanes % kBlockSize == 0);

/// Solves symmetric positive definite systems of one pattern, a sample in each lane. It chooses the order of
/// the unknowns, and its callers work in that order. A lane's result does not depend on the other lanes.
class Solver {
 public:
  /// The scratch space for one solve at a time.
  class Worker {
   public:
    virtual ~Worker() = default;
    /// Takes each lane's own matrix, with a pack for each slot. The values must last through the solves.
    virtual void set_values(std::span<const Pack> values) = 0;
    /// The same from a function, so that a solver in single precision never holds the matrix in double.
    virtual void assemble(std::size_t slots, const MatrixSlots& write);
    /// Replaces the right-hand side by the solution. An iterative solver stops when a step satisfies `test`
    /// or round-off prevents further progress; without a test, at its tolerance.
    virtual SolveReport solve(std::span<Pack> x, const StoppingTest& test) = 0;

    /// A cheap x that is about a multiple of the solution for b, as a preconditioner of another method.
    virtual void approximate(std::span<const FloatPack> b, std::span<FloatPack> x);
    /// As `solve` at its tolerance, for several right-hand sides. Returns the lanes that failed.
    virtual LaneMask solve_block(std::span<Block> x);

   private:
    std::vector<Pack> assembled_;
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
  /// For AMG: the error in the energy norm, relative to the solution.
  double tolerance = 1e-8;
  /// Whether AMG may round a sample's own couplings a_ij to floats. Its row sums stay exact.
  bool may_round = false;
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

/// For kAuto, the cost of the method that is cheaper over the samples that a system of this size typically
/// has.
SolverCost solver_cost(const SystemSize& size, const SolverOptions& options);

/// Whether a system that is left to multigrid should also be factored, for this many further right-hand
/// sides.
bool factorization_pays(const SystemSize& size, const SolverOptions& options, std::size_t right_sides);

/// `reference` is a whole symmetric matrix, typical of those to come. Multigrid starts with any
/// `bisections`, finest first, and makes its further grids by aggregation.
std::unique_ptr<Solver> make_solver(const CsrMatrix& reference, int dimension, Values values,
                                    const SolverOptions& options, std::span<const Midpoints> bisections = {});

}  // namespace mlqmc::inline problems
