// The constants of the cost model, in rough seconds and bytes on one core of a current x86 machine. The
// linear solvers have a table of their own in linalg/.
//
// The schedule follows this model and never the clock, so that results repeat. A wrong constant costs time
// but no accuracy. To measure one again, run `mlqmc convergence STUDY --threads 1 --json` on a study in which
// its stage dominates, and compare each level's seconds with its modelled work; `perf record` divides the
// time among the stages.
#pragma once

#include <array>

#include "mlqmc/problem.hpp"

namespace mlqmc {

inline Cost operator*(double count, const Cost& unit) {
  return {count * unit.sample_work, count * unit.setup_work, count * unit.level_bytes,
          count * unit.workspace_bytes};
}

inline Cost operator+(const Cost& a, const Cost& b) {
  return {a.sample_work + b.sample_work, a.setup_work + b.setup_work, a.level_bytes + b.level_bytes,
          a.workspace_bytes + b.workspace_bytes};
}

inline Cost& operator+=(Cost& sum, const Cost& term) { return sum = sum + term; }

}  // namespace mlqmc

namespace mlqmc::inline problems {

/// What a mesh adds as the coarse half of a level. Its set-up is counted on the level below.
inline Cost as_coarse_half(const Cost& cost) { return {cost.sample_work, 0, 0, cost.workspace_bytes}; }

/// Each is {seconds per sample, seconds of set-up, bytes of the level, bytes of a workspace} for one item.
/// A "cell term" is a cell's matrix for degree 1; higher degrees count as many as they have more entries.
namespace unit_cost {

// Meshes.
inline constexpr Cost kMeshCellTerm{0, 1e-7, 80, 0};
/// Gmsh's time, by Meshing.
inline constexpr std::array kGmshCell{Cost{}, Cost{0, 5e-6, 0, 0}, Cost{0, 3e-5, 0, 0}};

// The stochastic PDE on the box, without its linear solvers.
inline constexpr Cost kSpdeCellTerm{0, 2e-7, 0, 0};  ///< For each matrix that is assembled.
inline constexpr Cost kSpdeNode{1e-9, 0, 0, 128};
/// A shifted system of the rational approximation converges faster than the plain one, by this factor.
inline constexpr double kShiftedSolve = 0.7;

// White noise without a supermesh.
inline constexpr Cost kCellwiseCell{2e-9, 1e-7, 20, 0};
inline constexpr Cost kCellwiseVertex{2e-9, 0, 70, 80};
inline constexpr Cost kCellwiseHaarCell{4e-9, 0, 0, 200};

// White noise on a supermesh, for each cell of the mesh and, times the dimension, of the Haar grid.
inline constexpr Cost kSupermeshCell{4e-9, 6e-7, 170, 0};
inline constexpr double kHaarCellBytes = 200;

// The spectral series.
inline constexpr Cost kSpectralMode{3e-9, 1e-8, 1, 0};   ///< Mostly its normal.
inline constexpr Cost kSpectralProduct{5e-11, 0, 0, 0};  ///< One multiplication in a transform.
inline constexpr Cost kSpectralPartialSum{5e-10, 0, 0, 48};
inline constexpr Cost kSpectralTableEntry{0, 2e-8, 8, 0};
inline constexpr Cost kSpectralNode{1e-9, 2e-7, 100, 64};
inline constexpr Cost kStencilWeight{2e-10, 0, 0, 0};

// The Karhunen–Loève expansion of n values.
inline constexpr Cost kKarhunenLoeveValue{5e-9, 0, 0, 0};
inline constexpr Cost kKarhunenLoeveEntry{4e-11, 0, 0, 0};  ///< n² of them.
inline constexpr double kEigenvectorSeconds = 1e-9;         ///< Times n³.

// Conditioning, for each observation paired with a node, and with another observation.
inline constexpr Cost kKrigingWeight{1.2e-10, 1.5e-8, 8, 0};
inline constexpr Cost kObservationPair{1.2e-10, 0, 0, 0};
inline constexpr Cost kSampleCorrelation{8e-9, 0, 0,
                                         0};  ///< Either pair, if each sample has its own lengths.

// A value that is written as text for another program.
inline constexpr Cost kWrittenValue{1e-7, 0, 100, 60};

// The coefficient, the assembly and the outputs, without the linear solver.
inline constexpr Cost kCoefficientPoint{2e-9, 4e-7, 40, 64};
/// For each value in the discrete law of a transformed coefficient.
inline constexpr Cost kTransformValue{4e-9, 1e-7, 10, 0};
inline constexpr Cost kAssemblyTerm{2e-9, 4e-7, 70, 0};
inline constexpr Cost kSolutionNode{0, 0, 0, 450};

// A node's balance in time or under a water table. Its time is that of one step of Newton's method.
inline constexpr Cost kBalanceNode{8e-9, 5e-7, 200, 1300};
inline constexpr Cost kUnconfinedBalanceNode{2.5e-8, 5e-7, 300, 3500};

// Particles. A path passes about as many vertices as a side of the mesh has.
inline constexpr Cost kFluxCellTerm{0, 4e-7, 240, 8};
inline constexpr Cost kParticleStep{2e-8, 0, 0, 0};
/// For each of those vertices, by dimension.
inline constexpr std::array kFluxPatch{Cost{1e-8, 0, 0, 0}, Cost{2e-7, 0, 0, 0}, Cost{4e-6, 0, 0, 0}};

// Maps, for each vertex. Most of the bytes are the engine's sums.
inline constexpr Cost kMapVertex{1e-9, 3e-7, 600, 0};
/// The share of the vertices that lie upstream of a well, and of a side that their particles cross.
inline constexpr double kUpstreamShare = 0.3;
inline constexpr double kCrossedShare = 0.5;

}  // namespace unit_cost
}  // namespace mlqmc::inline problems
