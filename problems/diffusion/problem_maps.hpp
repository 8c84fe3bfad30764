#pragma once

#include "problems/diffusion/level.hpp"
#include "problems/diffusion/maps/vertex_transfer.hpp"
#include "problems/diffusion/parameters.hpp"

namespace mlqmc::inline problems {

/// What a problem tells the engine of its maps, which lie on the vertices of its levels.
class ProblemMaps {
 public:
  /// The arguments must outlive it.
  ProblemMaps(const DiffusionParameters& parameters, SpaceHierarchy& spaces)
      : parameters_(&parameters), spaces_(&spaces) {}

  void declare(Declarations& declared);
  /// Of the study's own maps on one mesh.
  [[nodiscard]] Cost cost(int level) const;

  std::optional<double> origin;            ///< As MapRows::origin, once a level is prepared.
  std::map<int, double> offsets;           ///< Of the flow on each prepared level.
  std::optional<DiffusionLevel> pictured;  ///< The level on which the site is drawn.

 private:
  /// To this level from the one below. The field `jumps` between formations.
  const VertexTransfer& transfer(int fine, bool jumps);
  [[nodiscard]] std::vector<File> site_drawings() const;
  [[nodiscard]] const Mesh& mesh(int level) const { return spaces_->at(level).space.mesh(); }

  const DiffusionParameters* parameters_;
  SpaceHierarchy* spaces_;
  std::map<std::pair<int, bool>, VertexTransfer> transfers_;  ///< By the finer level.
};

}  // namespace mlqmc::inline problems
