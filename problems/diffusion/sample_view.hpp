#pragma once

#include "geometry/files/vtu_writer.hpp"
#include "problems/diffusion/level.hpp"

namespace mlqmc::inline problems {

/// One sample of a model's last batch, as it is written to files and drawn.
class SampleView {
 public:
  /// The half must outlive it.
  SampleView(const DiffusionParameters& parameters, const LevelHalf& half, const LevelModel::Worker& model,
             std::size_t lane);

  /// ".vtu" has the field and the solution. With particles it also has the Darcy flux, and "_paths.vtu" their
  /// paths.
  [[nodiscard]] std::vector<File> files() const;
  /// "_time_0.vtu", … have the same at each output time, and ".pvd" lists them for ParaView.
  [[nodiscard]] std::vector<File> time_series(const TimeParameters& time, const FlowOperator& flow,
                                              const LevelModel::Worker& model) const;
  [[nodiscard]] std::vector<File> drawings(const DiffusionParameters& parameters) const;

 private:
  [[nodiscard]] std::string paths_to_vtu() const;

  const Mesh* mesh_;
  ConservativeFlux::Worker* flux_;
  std::size_t lane_;
  std::vector<MeshArray> arrays_;              ///< At the vertices.
  std::vector<std::vector<PathPoint>> paths_;  ///< By output.
};

}  // namespace mlqmc::inline problems
