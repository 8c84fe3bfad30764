#include "sampling/sobol.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <stdexcept>

#include "sampling/random.hpp"
#include "sampling/rotation.hpp"

// scripts/pack_direction_numbers.py describes the format.
asm(".pushsection .rodata\n"
    ".hidden mlqmc_sobol_table\n"
    ".globl mlqmc_sobol_table\n"
    "mlqmc_sobol_table:\n"
    ".incbin \"" MLQMC_SOBOL_TABLE
    "\"\n"
    ".zero 4\n"
    ".popsection");
extern "C" const unsigned char mlqmc_sobol_table[];  // NOLINT(modernize-avoid-c-arrays)

namespace mlqmc::inline sampling {
namespace {

constexpr std::size_t kMaxBits = std::countr_zero(kMaxPoints);
constexpr std::uint64_t kHalf = std::uint64_t{1} << 63;

class DirectionTableReader {
 public:
  std::uint32_t take(std::size_t width) {
    std::uint32_t window = 0;
    for (std::size_t k = 0; k < 4; ++k)
      window |= std::uint32_t{mlqmc_sobol_table[position_ / 8 + k]} << (8 * k);
    const std::uint32_t value = window >> (position_ % 8) & ((1U << width) - 1);
    position_ += width;
    return value;
  }

 private:
  std::size_t position_ = 0;
};

using Directions = std::array<std::uint64_t, kMaxBits>;

/// v_k = a_1 v_(k-1) ⊕ … ⊕ a_(s-1) v_(k-s+1) ⊕ v_(k-s) ⊕ v_(k-s) / 2^s for a polynomial of degree s.
Directions read_directions(DirectionTableReader& table, std::size_t bits) {
  const std::size_t degree = table.take(5);
  const std::uint32_t inner = table.take(degree - 1);
  Directions v{};
  for (std::size_t k = 0; k < degree; ++k) v[k] = (2 * std::uint64_t{table.take(k)} + 1) << (63 - k);
  for (std::size_t k = degree; k < bits; ++k) {
    v[k] = v[k - degree] ^ v[k - degree] >> degree;
    for (std::size_t j = 1; j < degree; ++j) v[k] ^= (inner >> (degree - 1 - j) & 1) * v[k - j];
  }
  return v;
}

/// Multiplies by the unit lower-triangular matrix whose column j takes its random bits from `noise[j]`.
std::uint64_t scrambled(std::uint64_t direction, std::span<const WordPack> noise, std::size_t lane) {
  std::uint64_t result = 0;
  for (std::size_t j = 0; j < noise.size(); ++j) {
    result ^= (direction >> (63 - j) & 1) * ((kHalf | noise[j][lane]) >> j);
  }
  return result;
}

}  // namespace

SobolSequence::SobolSequence(std::size_t dimensions, std::uint64_t points, std::size_t rotation)
    : bits_(std::bit_width(std::max<std::uint64_t>(points, 1) - 1)) {
  if (dimensions > kMaxSobolDimensions || points > kMaxPoints) {
    throw std::length_error("a Sobol' sequence has at most 21,201 dimensions and 2^48 points");
  }
  origin_.resize(dimensions);
  directions_.resize(bits_ * dimensions);
  std::vector<Directions> read(1);
  for (std::size_t bit = 0; bit < bits_; ++bit) read[0][bit] = kHalf >> bit;
  DirectionTableReader table;
  for (std::size_t d = 0; d < dimensions && bits_ > 0; ++d) {
    const std::size_t coordinate = rotated_coordinate(d, rotation, kMaxSobolDimensions);
    while (read.size() <= coordinate) read.push_back(read_directions(table, bits_));
    for (std::size_t bit = 0; bit < bits_; ++bit) directions_[bit * dimensions + d] = read[coordinate][bit];
  }
}

SobolSequence SobolSequence::randomized(Scramble scramble, std::uint64_t seed, int level,
                                        std::uint32_t randomization) const {
  SobolSequence result = *this;
  const std::size_t scrambled_bits = scramble == Scramble::kShift ? 0 : bits_;
  std::vector<WordPack> noise(1 + scrambled_bits);
  for (std::size_t first = 0; first < dimensions(); first += kInputLanes) {
    std::array<SampleId, kInputLanes> streams;
    for (std::size_t lane = 0; lane < kInputLanes; ++lane)
      streams[lane] = {level, randomization, first + lane};
    RandomStreams(seed, Purpose::kScramble, streams).words(0, noise);
    for (std::size_t lane = 0; lane < std::min(kInputLanes, dimensions() - first); ++lane) {
      result.origin_[first + lane] = noise[0][lane];
      for (std::size_t bit = 0; bit < scrambled_bits; ++bit) {
        std::uint64_t& direction = result.directions_[bit * dimensions() + first + lane];
        direction = scrambled(direction, std::span(noise).subspan(1, bit + 1), lane);
      }
    }
  }
  return result;
}

void SobolCursor::start(const SobolSequence& sequence) {
  sequence_ = &sequence;
  gray_code_ = 0;
  point_.assign(sequence.origin().begin(), sequence.origin().end());
}

void SobolCursor::move_to(std::uint64_t index) {
  const std::uint64_t gray_code = index ^ index >> 1;
  const std::span point(point_);
  for (std::uint64_t flips = gray_code ^ gray_code_; flips != 0; flips &= flips - 1) {
    const auto direction = sequence_->direction(std::countr_zero(flips));
    for (std::size_t d = 0; d < point.size(); ++d) point[d] ^= direction[d];
  }
  gray_code_ = gray_code;
}

void SobolCursor::write(std::uint64_t index, InputPack* out, std::size_t stride, std::size_t lane) {
  move_to(index);
  for (std::size_t d = 0; d < point_.size(); ++d) out[d * stride][lane] = centred_fraction(point_[d]);
}

void SobolCursor::write_pack(std::uint64_t index, InputPack* out, std::size_t stride) {
  move_to(index);
  // Eight consecutive points differ only in the three lowest bits of the Gray code.
  const std::array v{sequence_->direction(0), sequence_->direction(1), sequence_->direction(2)};
  for (std::size_t d = 0; d < point_.size(); ++d) {
    const std::uint64_t x = point_[d];
    const std::array<std::uint64_t, 4> half{x, x ^ v[0][d], x ^ v[0][d] ^ v[1][d], x ^ v[1][d]};
    const std::uint64_t jump = v[1][d] ^ v[2][d];
    for (std::size_t k = 0; k < 4; ++k) out[d * stride][k] = centred_fraction(half[k]);
    for (std::size_t k = 0; k < 4; ++k) out[d * stride][4 + k] = centred_fraction(half[k] ^ jump);
  }
}

}  // namespace mlqmc::inline sampling
