#pragma once

#include <map>
#include <memory>
#include <optional>

#include "geometry/hierarchy/hierarchy.hpp"
#include "mlqmc/problem.hpp"
#include "problems/fem/function_space.hpp"
#include "problems/fem/interpolation.hpp"
#include "problems/linalg/solver.hpp"

namespace mlqmc::inline problems {

/// The mesh and the polynomial degree of each level, and the sizes that follow. It builds nothing.
struct LevelLayout {
  std::shared_ptr<const MeshHierarchy> meshes;
  int degree = 1;
  bool raise_degree = false;  ///< p-refinement: each level raises the degree on the first mesh.
  /// The number of levels from 0 upward, if the answer is wanted on the last of them.
  std::optional<int> exact_levels;
  /// The lowest level from which each finer one has smaller cells everywhere.
  int first_bias_level = 0;

  [[nodiscard]] int dimension() const { return meshes->dimension(); }
  [[nodiscard]] int first_level() const { return meshes->first_level(); }
  [[nodiscard]] int levels() const {
    return exact_levels.value_or(raise_degree ? kMaxDegree - degree + 1 : meshes->levels());
  }
  [[nodiscard]] int mesh_of(int level) const { return raise_degree ? std::min(level, 0) : level; }
  [[nodiscard]] int degree_of(int level) const { return raise_degree ? degree + std::max(level, 0) : degree; }

  /// The size of a level's mesh, with all nodes counted as vertices.
  [[nodiscard]] MeshSize size(int level) const;
  /// The nodes of the fine and, if the level is coupled, of the coarse domain.
  [[nodiscard]] double nodes(LevelKey key) const;
  /// The entries of a cell's matrix, as a multiple of those for degree 1.
  [[nodiscard]] double cell_terms(int level) const;
  /// n, if the domain were a cube with n nodes along each side.
  [[nodiscard]] double nodes_per_side(int level) const;
  /// The mean distance of the nodes, h / p. A level with no more cells than the one below counts as a little
  /// finer, as it may be where it matters.
  [[nodiscard]] double resolution(int level) const;
  /// A solver tolerance that falls like the discretization error n^(-2p), and stays below it.
  [[nodiscard]] double solver_tolerance(int level) const;
  /// The cost of solving a linear system on the interior of a mesh with this many nodes.
  [[nodiscard]] Cost system_cost(int level, double nodes, Values values, const SolverOptions& options) const;
};

/// A level's mesh, and the finite element space on its domain.
struct LevelSpace {
  LevelSpace(EmbeddedMesh embedded, int degree) : mesh(std::move(embedded)), space(mesh.domain, degree) {}
  LevelSpace(const LevelSpace&) = delete;
  LevelSpace& operator=(const LevelSpace&) = delete;

  EmbeddedMesh mesh;
  FunctionSpace space;
};

/// Builds each level's mesh and space once, when it is first needed. Several threads may read a level that
/// has been built.
class SpaceHierarchy {
 public:
  explicit SpaceHierarchy(LevelLayout layout) : layout_(std::move(layout)) {}

  [[nodiscard]] const LevelLayout& layout() const { return layout_; }
  const LevelSpace& at(int level);
  /// The bisections that lead to this level, finest first; empty unless they suit geometric multigrid. It
  /// builds the levels below.
  Bisections bisections(int level);
  /// Levels built from now on drop their box. They keep its parents only if the domain has all its vertices.
  void discard_boxes() { keep_boxes_ = false; }

 private:
  LevelLayout layout_;
  bool keep_boxes_ = true;
  std::map<int, LevelSpace> levels_;
};

}  // namespace mlqmc::inline problems
