#pragma once

#include <memory>
#include <span>

#include "problems/field/field_sampler.hpp"

namespace mlqmc::inline problems {

/// Samples the load vector b_i = ⟨W, φ_i⟩ of one white noise W, for the basis functions φ_i of a fine and
/// perhaps a coarse mesh. Its covariance is exactly E[b_i b_j] = ∫ φ_i φ_j, also between the two meshes.
///
/// The method is that of Croci, Giles and Farrell, SIAM J. Sci. Comput. 43 (2021), §§3–5. It splits the noise
/// as W = W_L + W_R, eq. (15). The Haar part W_L is constant on each cell □_k of the Haar mesh, and takes the
/// quasi-random inputs. The correction W_R has mean 0 on each □_k, and is pseudo-random. The algorithm at the
/// end of §5 has five steps:
///
///  1. Once: cut the meshes by the Haar mesh, and compute I^k_i = ∫_□k φ_i.
///  2. Take the Haar coefficients z = [z_QMC, z_MC].
///  3. Compute the value w̄_k of W_L on each □_k, eq. (25).
///  4. Sample b_M^k, whose covariance is the mass matrix of both meshes on □_k, eq. (51).
///  5. Take its mean w_k = 1·b_M^k / |□_k|, eq. (43), and set
///
///         b = Σ_k [ w̄_k I^k + (b_M^k - w_k I^k) ].
///
///     The first term is the Haar part b_L of eq. (20), and the second the correction b_R of eq. (49).
///
/// Steps 2 and 3 are in HaarLayout. The others are in SupermeshNoise, which takes any meshes, and again in
/// CellwiseNoise, which is faster for nested meshes of degree 1. Both compute the sum in step 5 as
/// b_M^k + (w̄_k - w_k) I^k. The rows on the sides of the box are kept here, and dropped by the SPDE's solver.
class WhiteNoise {
 public:
  class Worker {
   public:
    virtual ~Worker() = default;
    /// Returns b for the fine basis functions and then for the coarse ones. It is valid until the next call.
    virtual std::span<const Pack> sample(std::span<const Pack> inputs, const DrawNormals& draw) = 0;
    /// The transpose of that map: writes the gradients by its inputs and its draws, from one by b.
    virtual void transpose(std::span<const Pack> load, std::span<Pack> inputs, std::span<Pack> draws) = 0;
  };

  virtual ~WhiteNoise() = default;
  /// The length of z_QMC.
  [[nodiscard]] virtual std::size_t inputs() const = 0;
  /// The number of pseudo-random normals that a sample draws.
  [[nodiscard]] virtual std::size_t draws() const = 0;
  [[nodiscard]] virtual std::unique_ptr<Worker> worker() const = 0;
};

}  // namespace mlqmc::inline problems
