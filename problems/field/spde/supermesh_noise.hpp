#pragma once

#include "geometry/supermesh/supermesh.hpp"
#include "problems/fem/function_space.hpp"
#include "problems/field/spde/haar_layout.hpp"
#include "problems/field/spde/white_noise.hpp"
#include "problems/linalg/panels.hpp"

namespace mlqmc::inline problems {

/// White noise for any two meshes and any Haar mesh, sampled on their three-way supermesh: the algorithm of
/// Croci, Giles and Farrell, SIAM J. Sci. Comput. 43 (2021), §5, or with one mesh that of §4. See WhiteNoise
/// for its five steps and the notation.
///
/// The paper samples b_M supermesh cell by supermesh cell. We do so on patches p of many supermesh cells
/// within one Haar cell, which gives the same distribution from far fewer normals. With the factor F_p of the
/// patch's mass matrix (see PatchFactorizer) and standard normals ξ_p and ζ_p,
///
///     b_M^k = Σ_p F_p [ξ_p, ζ_p],   where the first column of F_p is ∫_p φ_i / √|p|.
///
/// The other columns have mean 0, so √|□_k| w_k = Σ_p s_p ξ_p, with the weights s_p = √(|p| / |□_k|). Adding
/// (w̄_k - w_k) I^k in step 5 is therefore the same as the update
///
///     ξ_p += s_p (√|□_k| w̄_k - Σ_q s_q ξ_q),
///
/// which we apply before the products with F_p, to save a second pass over b.
class SupermeshNoise final : public WhiteNoise {
 public:
  /// The spaces cover the same box, and the coarse one has no higher degree. They are not needed afterwards.
  SupermeshNoise(const FunctionSpace& fine, const FunctionSpace* coarse, HaarLayout haar);

  [[nodiscard]] std::size_t inputs() const override { return haar_.quasi_count; }
  [[nodiscard]] std::size_t draws() const override { return draws_; }
  [[nodiscard]] std::unique_ptr<Worker> worker() const override;

 private:
  class PatchWorker;

  /// Consecutive patches, stored together and handled by one thread.
  struct Chunk {
    std::vector<Trapezoid> shapes;  ///< Of each F_p.
    std::vector<Index> dofs;        ///< The basis function of each of their rows.
    std::vector<double> panels;     ///< Their entries.
    std::vector<Index> grid_cells;
    std::vector<double> measures;
    std::size_t first_patch = 0;
    std::uint64_t first_draw = 0;
  };

  void factor_patches(const FunctionSpace& fine, const FunctionSpace* coarse);
  void compute_patch_weights();
  void number_draws();
  void colour_chunks();
  /// b += F_p [ξ_p, ζ_p] for the patches of a chunk. It draws their ζ_p.
  static void add_chunk(const Chunk& chunk, const Pack* patch_means, const DrawNormals& draw, Pack* load);

  HaarLayout haar_;
  std::size_t size_;
  std::size_t draws_ = 0;
  std::vector<Chunk> chunks_;
  AdjacencyList<double> patch_weights_;  ///< For each Haar cell, the s_p of its patches.
  AdjacencyList<Index> colours_;         ///< Each row lists chunks that share no basis function.
};

}  // namespace mlqmc::inline problems
