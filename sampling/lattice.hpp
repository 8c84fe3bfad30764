#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "sampling/pack.hpp"

namespace mlqmc::inline sampling {

inline constexpr std::size_t kMaxLatticeDimensions = 512;

/// The generating vector z, constructed for 2^4 to 2^20 points.
std::span<const std::uint32_t> lattice_generating_vector();

/// A randomly shifted rank-1 lattice sequence with the tent transform (Hickernell, Monte Carlo and
/// Quasi-Monte Carlo Methods 2000, Springer 2002). Point n is
///
///     x_n = 1 − |2 {φ(n) z + Δ} − 1|,
///
/// where φ mirrors the binary digits of n at the point, {·} is the fractional part and Δ is uniform. The
/// first 2^m points are a lattice. The tent makes an integrand periodic, so that the error of a smooth one
/// falls like n^−2.
class LatticeSequence {
 public:
  /// rotation.hpp says what a rotation is for.
  LatticeSequence(std::size_t dimensions, std::uint64_t seed, int level, std::uint32_t randomization,
                  std::size_t rotation = 0);

  [[nodiscard]] std::size_t dimensions() const { return shift_.size(); }

  /// Writes point `index` to one lane of `out[0]`, `out[stride]`, …, centred so that no value is 0 or 1.
  void write(std::uint64_t index, InputPack* out, std::size_t stride, std::size_t lane) const;

 private:
  std::vector<std::uint32_t> generator_;  ///< z
  std::vector<std::uint64_t> shift_;      ///< Δ, as binary fractions.
};

}  // namespace mlqmc::inline sampling
