#include "sampling/lattice.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>

#include "sampling/random.hpp"
#include "sampling/rotation.hpp"

namespace mlqmc::inline sampling {
namespace {

constexpr std::array<std::uint32_t, kMaxLatticeDimensions> kGeneratingVector{
#include "sampling/data/lattice.inc"
};

/// φ(n), as a binary fraction.
std::uint64_t radical_inverse(std::uint64_t n) {
  std::uint64_t fraction = 0;
  for (int place = 63; n != 0; n >>= 1, --place) fraction |= (n & 1) << place;
  return fraction;
}

}  // namespace

std::span<const std::uint32_t> lattice_generating_vector() { return kGeneratingVector; }

LatticeSequence::LatticeSequence(std::size_t dimensions, std::uint64_t seed, int level,
                                 std::uint32_t randomization, std::size_t rotation) {
  if (dimensions > kMaxLatticeDimensions) throw std::length_error("a lattice has at most 512 dimensions");
  const SampleId stream{level, randomization, 0};
  std::vector<WordPack> words(dimensions);
  RandomStreams(seed, Purpose::kScramble, {&stream, 1}).words(0, words);
  for (std::size_t d = 0; d < dimensions; ++d) {
    generator_.push_back(kGeneratingVector[rotated_coordinate(d, rotation, kMaxLatticeDimensions)]);
    shift_.push_back(words[d][0]);
  }
}

void LatticeSequence::write(std::uint64_t index, InputPack* out, std::size_t stride, std::size_t lane) const {
  const std::uint64_t phase = radical_inverse(index);
  for (std::size_t d = 0; d < shift_.size(); ++d) {
    // Overflow takes the fractional part. The upper half is then folded by inverting its digits.
    const std::uint64_t x = phase * generator_[d] + shift_[d];
    out[d * stride][lane] = centred_fraction((x << 1) ^ (0 - (x >> 63)));
  }
}

}  // namespace mlqmc::inline sampling
