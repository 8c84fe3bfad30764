#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <span>

#include "sampling/pack.hpp"

namespace mlqmc::inline sampling {

// The widths of the fields of Philox's counter set these limits.
inline constexpr int kMaxLevels = 1 << 8;
inline constexpr std::uint32_t kMaxRandomizations = 1U << 20;
inline constexpr std::uint64_t kMaxPoints = std::uint64_t{1} << 48;

struct SampleId {
  int level = 0;  ///< Modulo kMaxLevels, so it may be negative.
  std::uint32_t randomization = 0;
  std::uint64_t index = 0;
};

/// Streams for different purposes are independent.
enum class Purpose : std::uint8_t { kInputs, kExtraNormals, kExtraUniforms, kScramble };

/// In antithetic pairs, a sample of odd index mirrors the one before: it has −ξ for each normal ξ, and 1 − u
/// for each uniform u. The mean of a pair is then exact for the odd part of a function.
enum class Pairing : std::uint8_t { kIndependent, kAntithetic };

/// (leading 52 bits + 1/2) / 2^52, which is neither 0 nor 1.
inline double centred_fraction(std::uint64_t bits) {
  return std::bit_cast<double>(bits >> 12 | std::bit_cast<std::uint64_t>(1.0)) - (1 - 0x1p-53);
}

using WordPack = PackOf<std::uint64_t, kInputLanes>;

/// The random streams of up to kInputLanes samples, one in each lane.
///
/// The generator is Philox4x32-10 (Salmon, Moraes, Dror and Shaw, Parallel random numbers: as easy as 1, 2,
/// 3, SC11, 2011). It turns a counter of four 32-bit words x into random bits by ten rounds of
///
///     (x0, x1, x2, x3) → (high(M1 x2) ⊕ x1 ⊕ k0, low(M1 x2), high(M0 x0) ⊕ x3 ⊕ k1, low(M0 x0)),
///
/// with two fixed multipliers M, and a key k to which a constant is added after each round. The seed is the
/// key. The counter holds (purpose, level, randomization, index, position / 2) in separate bits, so each
/// number depends on those alone. Each method writes positions `first`, `first + 1`, … to `out[0]`,
/// `out[stride]`, …
class RandomStreams {
 public:
  /// Lanes beyond `samples` repeat the last one.
  RandomStreams(std::uint64_t seed, Purpose purpose, std::span<const SampleId> samples,
                Pairing pairing = Pairing::kIndependent);

  void words(std::uint64_t first, std::span<WordPack> out) const;
  /// u = (m + 1/2) / 2^52 for a random 52-bit integer m, so that none is 0 or 1.
  void uniforms(std::uint64_t first, std::size_t count, InputPack* out, std::size_t stride = 1) const;
  /// By the Box–Muller transform: a pair is √(-2 ln u) (cos θ, sin θ), for a uniform u and a uniform angle θ.
  void normals(std::uint64_t first, std::size_t count, InputPack* out, std::size_t stride = 1) const;

  /// The counter at position 0 and the key, as 32-bit words.
  struct State {
    std::array<WordPack, 4> counter;
    std::array<std::uint32_t, 2> key;
    WordPack mirrored;  ///< All bits are set in the lanes that mirror their numbers.
  };
  explicit RandomStreams(const State& state) : state_(state) {}

 private:
  State state_{};
};

}  // namespace mlqmc::inline sampling
