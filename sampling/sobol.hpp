#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "sampling/pack.hpp"

namespace mlqmc::inline sampling {

/// The size of Joe and Kuo's table.
inline constexpr std::size_t kMaxSobolDimensions = 21201;

/// How the binary digits x of each coordinate are randomized, modulo 2, with uniformly random digits e.
enum class Scramble : std::uint8_t {
  /// x → L x + e, for a random unit lower-triangular matrix L (Matoušek, J. Complexity 14, 1998).
  kLinear,
  /// x → x + e: the digital shift of Croci, Giles and Farrell, SIAM J. Sci. Comput. 43 (2021), §4.1.
  kShift,
  /// kLinear, of a sequence whose coordinates each randomization rotates; see rotation.hpp.
  kRotated,
};

/// The first points of a Sobol' sequence, in Gray code order (Antonov and Saleev, 1979). Each coordinate of
/// point n is the binary fraction
///
///     x_n = e ⊕ g_0 v_0 ⊕ g_1 v_1 ⊕ …,
///
/// where g_k are the bits of n ⊕ ⌊n / 2⌋, v_k the coordinate's direction numbers (Joe and Kuo, SIAM J. Sci.
/// Comput. 30, 2008), and e is 0 until it is randomized. Scrambling is linear, so it is applied once to the
/// v_k. A point does not depend on how many dimensions or points were asked for.
class SobolSequence {
 public:
  /// rotation.hpp says what a rotation is for.
  SobolSequence(std::size_t dimensions, std::uint64_t points, std::size_t rotation = 0);

  /// A scrambled copy, in which each point is uniform on the unit cube.
  [[nodiscard]] SobolSequence randomized(Scramble scramble, std::uint64_t seed, int level,
                                         std::uint32_t randomization) const;

  [[nodiscard]] std::size_t dimensions() const { return origin_.size(); }
  /// e for each coordinate, which is point 0.
  [[nodiscard]] std::span<const std::uint64_t> origin() const { return origin_; }
  /// v_bit for each coordinate.
  [[nodiscard]] std::span<const std::uint64_t> direction(std::size_t bit) const {
    return std::span(directions_).subspan(bit * dimensions(), dimensions());
  }

 private:
  std::size_t bits_;
  std::vector<std::uint64_t> origin_;
  std::vector<std::uint64_t> directions_;
};

/// Visits the points of a sequence in any order; the next point costs one exclusive or per dimension.
class SobolCursor {
 public:
  /// Moves to point 0 of `sequence`, which must outlive its use here.
  void start(const SobolSequence& sequence);

  /// Writes point `index` to one lane of `out[0]`, `out[stride]`, …, centred so that no value is 0 or 1.
  void write(std::uint64_t index, InputPack* out, std::size_t stride, std::size_t lane);
  /// Writes the points from `index`, a multiple of kInputLanes, to all lanes. The sequence must have them
  /// all.
  void write_pack(std::uint64_t index, InputPack* out, std::size_t stride);

 private:
  void move_to(std::uint64_t index);

  const SobolSequence* sequence_ = nullptr;
  std::uint64_t gray_code_ = 0;
  std::vector<std::uint64_t> point_;
};

}  // namespace mlqmc::inline sampling
