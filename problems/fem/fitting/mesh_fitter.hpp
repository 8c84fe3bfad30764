#pragma once

#include "geometry/hierarchy/embedded_mesh.hpp"
#include "problems/fem/fitting/cell_sizes.hpp"
#include "problems/fem/fitting/cutter.hpp"

namespace mlqmc::inline problems {

/// Fits one mesh to the surfaces of some expressions, in the order of these steps.
class MeshFitter {
 public:
  using Filter = std::function<bool(const PiecewiseExpression::Surface&)>;

  /// It follows the surfaces that `wanted` accepts. The mesh and the expressions must outlive it. `domain`
  /// are the bounds of the domain, in the user's coordinates.
  MeshFitter(const EmbeddedMesh& background, std::span<const FittedExpression> expressions, const Box& domain,
             Filter wanted, const FittingParameters& parameters = {});
  MeshFitter(const MeshFitter&) = delete;
  MeshFitter& operator=(const MeshFitter&) = delete;

  /// Bisects cells until none is larger than `ratio` times its size on level 0. Gives up, and returns false,
  /// once it has added `most_cells`.
  bool refine_to(const CellSizes& sizes, double ratio, double most_cells = kInfinity);
  /// Bisects cells until each jump is nearly flat in each, and they have their expressions' sizes. If that
  /// adds more than `affordable_cells`, it gives up and returns the expression that it was at. Otherwise it
  /// returns null.
  const FittedExpression* refine_at_surfaces();
  /// What level 0 may gain in one of those steps.
  [[nodiscard]] double affordable_cells() const;
  /// The cells that those steps have made smaller.
  [[nodiscard]] std::vector<SizeZone> refined_cells() const;
  void cut();
  [[nodiscard]] EmbeddedMesh result();

  [[nodiscard]] const SplitMesh& mesh() const { return mesh_; }
  [[nodiscard]] const Cutter& cutter() const { return cutter_; }
  [[nodiscard]] double added_cells() const {
    return static_cast<double>(mesh_.cells().size() - mesh_.given().cell_count());
  }
  /// Whether it was cut along a curved jump.
  [[nodiscard]] bool has_curves() const;

 private:
  /// Visits the cells of the domain as they are split now.
  template <class Visit>
  void for_each_cell(const Visit& visit) const {
    for (const Index cell : mesh_.given().regions.back().members) mesh_.cells().for_each_part(cell, 0, visit);
  }
  [[nodiscard]] Simplex cell_simplex(Index cell) const { return mesh_.given().simplex(mesh_.cells()[cell]); }

  const EmbeddedMesh* background_;
  Filter wanted_;
  FittingParameters parameters_;
  SplitMesh mesh_;
  Interfaces interfaces_;
  Cutter cutter_;
};

}  // namespace mlqmc::inline problems
