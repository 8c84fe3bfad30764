#pragma once

#include <functional>

#include "geometry/supermesh.hpp"
#include "problems/linalg/panels.hpp"
#include "problems/matern/haar_layout.hpp"

namespace mlqmc {

/// Writes the independent standard normals at positions `first`, `first + 1`, …; any thread may call it.
using DrawNormals = std::function<void(std::uint64_t first, std::span<Pack> out)>;

/// Samples b_i = ∫ W φ_i for one white noise W and the basis functions of a fine and perhaps a coarse mesh,
/// with exactly their mass matrices as covariance (Croci, Giles and Farrell, 2021).
///
/// W is its Haar expansion, which fixes its mean on each grid cell, plus an independent correction of mean
/// zero on each grid cell. Both are sampled patch by patch on the supermesh.
class WhiteNoise {
 public:
  /// The meshes cover the same box. They are not needed afterwards.
  WhiteNoise(const Mesh& fine, const Mesh* coarse, HaarLayout haar);

  /// The fine basis functions, followed by the coarse ones.
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] std::size_t inputs() const { return haar_.quasi_count; }
  /// How many further normals it draws.
  [[nodiscard]] std::size_t draws() const { return draws_; }

  class Worker {
   public:
    explicit Worker(const WhiteNoise& noise);
    /// The result lasts until the next call.
    std::span<const Pack> sample(std::span<const Pack> inputs, const DrawNormals& draw);

   private:
    void sample_cell_means(std::span<const Pack> inputs);
    void sample_patch_means();

    const WhiteNoise* noise_;
    std::vector<Pack> drawn_;  ///< The pseudo-random Haar coefficients, then one normal for each patch.
    std::vector<Pack> cell_means_;
    std::vector<Pack> load_;
  };

 private:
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

  void factor_patches(const Mesh& fine, const Mesh* coarse);
  void number_patches();
  void schedule_chunks();
  static void add_chunk(const Chunk& chunk, const Pack* patch_means, const DrawNormals& draw, Pack* load);

  HaarLayout haar_;
  std::size_t size_;
  std::size_t draws_ = 0;
  std::vector<Chunk> chunks_;
  Rows<double> shares_;  ///< For each grid cell, √(|patch| / |cell|) of its patches.
  Rows<Index> stages_;   ///< Chunks that share no basis function.
};

}  // namespace mlqmc
