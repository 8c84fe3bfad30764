#pragma once

#include "geometry/supermesh/supermesh.hpp"
#include "problems/fem/function_space.hpp"
#include "problems/field/spde/haar_layout.hpp"
#include "problems/field/spde/white_noise.hpp"
#include "problems/linalg/panels.hpp"

namespace mlqmc {

/// White noise for any two meshes and any grid, sampled patch by patch on their supermesh.
class SupermeshNoise final : public WhiteNoise {
 public:
  /// The spaces cover the same box, and the coarse one has no higher degree. They are not needed afterwards.
  SupermeshNoise(const FunctionSpace& fine, const FunctionSpace* coarse, HaarLayout haar);

  [[nodiscard]] std::size_t inputs() const override { return haar_.quasi_count; }
  [[nodiscard]] std::size_t draws() const override { return draws_; }
  [[nodiscard]] std::unique_ptr<Worker> worker() const override;

 private:
  class PatchWorker;

  /// Consecutive patches, which one task handles.
  struct Chunk {
    std::vector<Trapezoid> shapes;
    std::vector<Index> dofs;
    std::vector<double> panels;
    std::vector<Index> grid_cells;
    std::vector<double> measures;
    std::size_t first_patch = 0;
    std::uint64_t first_draw = 0;
  };

  void factor_patches(const FunctionSpace& fine, const FunctionSpace* coarse);
  void number_patches();
  void colour_chunks();
  static void add_chunk(const Chunk& chunk, const Pack* patch_means, const DrawNormals& draw, Pack* load);

  HaarLayout haar_;
  std::size_t size_;
  std::size_t draws_ = 0;
  std::vector<Chunk> chunks_;
  AdjacencyList<double> patch_weights_;  ///< For each grid cell, √(|patch| / |cell|) of its patches.
  AdjacencyList<Index> colours_;         ///< Chunks that share no basis function.
};

}  // namespace mlqmc
