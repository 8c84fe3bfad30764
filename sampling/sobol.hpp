#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "sampling/pack.hpp"

namespace mlqmc {

inline constexpr std::size_t kMaxSobolDimensions = 21201;

enum class Scramble : std::uint8_t {
  kLinear,  ///< Matoušek's random lower-triangular matrix, then a digital shift.
  kShift,   ///< A digital shift alone.
};

/// The first points of a Sobol' sequence with Joe and Kuo's direction numbers, in Gray code order.
/// A point does not depend on how many dimensions or points were asked for.
class SobolSequence {
 public:
  SobolSequence(std::size_t dimensions, std::uint64_t points);

  /// A copy in which each point is uniform on the unit cube.
  [[nodiscard]] SobolSequence randomized(Scramble scramble, std::uint64_t seed, std::uint32_t level,
                                         std::uint32_t randomization) const;

  [[nodiscard]] std::size_t dimensions() const { return origin_.size(); }
  /// Point 0, as binary fractions.
  [[nodiscard]] std::span<const std::uint64_t> origin() const { return origin_; }
  /// What flipping one bit of the Gray code adds to a point, modulo 2.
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
  void write(std::uint64_t index, Pack* out, std::size_t stride, std::size_t lane);
  /// Writes the points from `index`, a multiple of kLanes, to all lanes. The sequence must have them all.
  void write_pack(std::uint64_t index, Pack* out, std::size_t stride);

 private:
  void move_to(std::uint64_t index);

  const SobolSequence* sequence_ = nullptr;
  std::uint64_t gray_code_ = 0;
  std::vector<std::uint64_t> point_;
};

}  // namespace mlqmc
