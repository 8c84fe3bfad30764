#include "sampling/random.hpp"

#include <algorithm>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sampling/random.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline sampling::HWY_NAMESPACE {
namespace {

// A 32-bit word of Philox sits in the low half of a 64-bit lane; the high half is ignored until the end.
using Words = Lanes<std::uint64_t, kInputLanes>;
using WordTag = Words::Tag;
using WordVector = hn::Vec<WordTag>;
using State = RandomStreams::State;

HWY_INLINE WordVector word(std::uint64_t value) { return hn::Set(WordTag(), value); }

HWY_INLINE WordVector multiply_low_halves(WordVector a, WordVector b) {
#if HWY_TARGET == HWY_SCALAR
  return word((hn::GetLane(a) & 0xFFFFFFFF) * hn::GetLane(b));
#else
  const hn::Repartition<std::uint32_t, WordTag> halves;
  return hn::MulEven(hn::BitCast(halves, a), hn::BitCast(halves, b));
#endif
}

HWY_INLINE WordVector join(WordVector low, WordVector high) {
  return hn::Or(hn::And(low, word(0xFFFFFFFF)), hn::ShiftLeft<32>(high));
}

constexpr std::size_t kRounds = 10;
constexpr std::array<std::uint64_t, 2> kMultipliers{0xD2511F53, 0xCD9E8D57};
/// The leading bits of (√5 - 1) / 2 and of √3 - 1.
constexpr std::array<std::uint64_t, 2> kKeyIncrements{0x9E3779B9, 0xBB67AE85};

/// Runs Philox on `count` counters, or blocks, that are `step` apart. Each gives two 64-bit words.
HWY_NOINLINE void philox(const State& state, std::uint64_t first_block, std::size_t count, WordPack* out,
                         std::uint64_t step = 1) {
  WordVector keys[2 * kRounds];  // NOLINT(modernize-avoid-c-arrays)
  for (std::size_t round = 0; round < kRounds; ++round) {
    keys[2 * round] = word(state.key[0] + round * kKeyIncrements[0]);
    keys[2 * round + 1] = word(state.key[1] + round * kKeyIncrements[1]);
  }
  for (std::size_t k = 0; k < count; ++k) {
    const std::uint64_t block = first_block + step * k;
    Words x0 = load(state.counter[0]);
    Words x1 = load(state.counter[1]);
    Words x2 = load(state.counter[2]);
    Words x3 = load(state.counter[3]);
    for (auto& vector : x0.part) vector = hn::Xor(vector, word(block));
    for (auto& vector : x1.part) vector = hn::Xor(vector, word(block >> 32));
    for (std::size_t round = 0; round < kRounds; ++round) {
      for (std::size_t i = 0; i < Words::kParts; ++i) {
        const WordVector p0 = multiply_low_halves(x0.part[i], word(kMultipliers[0]));
        const WordVector p1 = multiply_low_halves(x2.part[i], word(kMultipliers[1]));
        x0.part[i] = hn::Xor(hn::ShiftRight<32>(p1), hn::Xor(x1.part[i], keys[2 * round]));
        x2.part[i] = hn::Xor(hn::ShiftRight<32>(p0), hn::Xor(x3.part[i], keys[2 * round + 1]));
        x1.part[i] = p1;
        x3.part[i] = p0;
      }
    }
    for (std::size_t i = 0; i < Words::kParts; ++i) {
      x0.part[i] = join(x0.part[i], x1.part[i]);
      x2.part[i] = join(x2.part[i], x3.part[i]);
    }
    store(x0, out[2 * k]);
    store(x2, out[2 * k + 1]);
  }
}

constexpr std::uint64_t kBitsOfOne = 0x3FF0000000000000;

/// (top 52 bits + 1/2) / 2^52.
HWY_INLINE Doubles to_uniform(const Words& bits) {
  Doubles from_one;
  for (std::size_t i = 0; i < Words::kParts; ++i) {
    from_one.part[i] =
        hn::BitCast(Doubles::Tag(), hn::Or(hn::ShiftRight<12>(bits.part[i]), word(kBitsOfOne)));
  }
  return from_one - (1 - 0x1p-53);
}

HWY_INLINE Words complemented_where(const Words& mask, Words bits) {
  for (std::size_t i = 0; i < Words::kParts; ++i) bits.part[i] = hn::Xor(bits.part[i], mask.part[i]);
  return bits;
}

HWY_INLINE Doubles negated_where(const Words& mask, Doubles x) {
  for (std::size_t i = 0; i < Words::kParts; ++i)
    x.part[i] = hn::Xor(x.part[i], hn::BitCast(Doubles::Tag(), hn::ShiftLeft<63>(mask.part[i])));
  return x;
}

/// Taylor coefficients in x² of sin(x) / x (offset 1) or cos(x) (offset 0); exact to round-off within π/4.
constexpr std::array<double, 9> trigonometric_series(int offset) {
  std::array<double, 9> series{};
  double term = 1;
  for (int k = 0; k < 9; ++k) {
    series[8 - k] = term;
    term /= -(2.0 * k + 1 + offset) * (2 * k + 2 + offset);
  }
  return series;
}

/// Writes radius · (cos θ, sin θ) for a uniform θ. The angle is drawn within π/4 of an axis, where short
/// series suffice, and two spare bits pick one of the four half-axes.
HWY_INLINE void polar_to_cartesian(const Doubles& radius, const Words& bits, InputPack& first,
                                   InputPack& second) {
  constexpr auto kSine = trigonometric_series(1);
  constexpr auto kCosine = trigonometric_series(0);
  const Doubles angle = (to_uniform(bits) - 0.5) * (std::numbers::pi / 2);
  const Doubles square = angle * angle;
  Doubles x = radius * polynomial(kCosine, square);
  Doubles y = radius * angle * polynomial(kSine, square);
  for (std::size_t i = 0; i < Words::kParts; ++i) {
    const Doubles::Tag tag;
    const auto along = hn::Xor(x.part[i], hn::BitCast(tag, hn::ShiftLeft<63>(bits.part[i])));
    const auto swap = hn::RebindMask(tag, hn::TestBit(bits.part[i], word(2)));
    x.part[i] = hn::IfThenElse(swap, y.part[i], along);
    y.part[i] = hn::IfThenElse(swap, along, y.part[i]);
  }
  store(x, first);
  store(y, second);
}

/// Both lanes of each pair get the value of its first or second.
HWY_INLINE Doubles from_one_of_pairs(const InputPack& pack, std::size_t which) {
  Doubles result = load(pack);
  for (std::size_t i = 0; i < Doubles::kParts; ++i) {
#if HWY_TARGET == HWY_SCALAR
    result.part[i] = hn::Set(Doubles::Tag(), pack[i / 2 * 2 + which]);
#else
    result.part[i] = which == 0 ? hn::DupEven(result.part[i]) : hn::DupOdd(result.part[i]);
#endif
  }
  return result;
}

// The stages run over a group of blocks one after the other, so that the processor can overlap the
// blocks' independent instructions.
constexpr std::size_t kGroup = 16;

template <class Convert>
HWY_INLINE void for_each_group(const State& state, std::uint64_t first, std::size_t count, Convert convert) {
  std::array<WordPack, 2 * kGroup> words;
  for (std::size_t done = 0; done < count;) {
    const std::size_t skip = (first + done) % 2;
    const std::size_t size = std::min(count - done, 2 * kGroup - skip);
    philox(state, (first + done) / 2, ceil_div(skip + size, 2), words.data());
    convert(words, skip, size, done);
    done += size;
  }
}

}  // namespace

void fill_words(const State& state, std::uint64_t first, std::span<WordPack> out) {
  for_each_group(state, first, out.size(),
                 [&](const auto& words, std::size_t skip, std::size_t size, std::size_t done)
                     HWY_ATTR { std::copy_n(&words[skip], size, &out[done]); });
}

void fill_uniforms(const State& state, std::uint64_t first, std::size_t count, InputPack* out,
                   std::size_t stride) {
  for_each_group(state, first, count,
                 [&](const auto& words, std::size_t skip, std::size_t size, std::size_t done) HWY_ATTR {
                   for (std::size_t k = 0; k < size; ++k) {
                     const Words bits = complemented_where(load(state.mirrored), load(words[skip + k]));
                     store(to_uniform(bits), out[(done + k) * stride]);
                   }
                 });
}

/// For lanes that are whole antithetic pairs, and positions in whole fours. The odd lanes make the next block
/// and not the mirror image, so each number is computed once.
void fill_paired_normals(State state, std::uint64_t first, std::size_t count, InputPack* out,
                         std::size_t stride) {
  for (std::size_t lane = 1; lane < kInputLanes; lane += 2) state.counter[0][lane] = 1;
  const Words mirrored = load(state.mirrored);
  std::array<WordPack, 2 * kGroup> words;
  std::array<InputPack, kGroup> squared_radii;
  for (std::size_t done = 0; done < count; done += 4 * kGroup) {
    const std::size_t blocks = std::min((count - done) / 4, kGroup);
    philox(state, (first + done) / 2, blocks, words.data(), 2);
    for (std::size_t k = 0; k < blocks; ++k)
      store(-2.0 * log(to_uniform(load(words[2 * k]))), squared_radii[k]);
    for (std::size_t k = 0; k < blocks; ++k) {
      std::array<InputPack, 2> both;
      polar_to_cartesian(sqrt(load(squared_radii[k])), load(words[2 * k + 1]), both[0], both[1]);
      for (std::size_t m = 0; m < 4; ++m)
        store(negated_where(mirrored, from_one_of_pairs(both[m % 2], m / 2)),
              out[(done + 4 * k + m) * stride]);
    }
  }
}

void fill_normals(const State& state, std::uint64_t first, std::size_t count, InputPack* out,
                  std::size_t stride) {
  for_each_group(state, first, count,
                 [&](const auto& words, std::size_t skip, std::size_t size, std::size_t done) HWY_ATTR {
                   const std::size_t blocks = ceil_div(skip + size, 2);
                   std::array<InputPack, kGroup> squared_radii;
                   for (std::size_t k = 0; k < blocks; ++k) {
                     store(-2.0 * log(to_uniform(load(words[2 * k]))), squared_radii[k]);
                   }
                   InputPack unused;
                   for (std::size_t k = 0; k < blocks; ++k) {
                     InputPack& even = 2 * k < skip ? unused : out[(done + 2 * k - skip) * stride];
                     InputPack& odd =
                         2 * k + 1 < skip + size ? out[(done + 2 * k + 1 - skip) * stride] : unused;
                     const Doubles radius = negated_where(load(state.mirrored), sqrt(load(squared_radii[k])));
                     polar_to_cartesian(radius, load(words[2 * k + 1]), even, odd);
                   }
                 });
}

}  // namespace mlqmc::inline sampling::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline sampling {

HWY_EXPORT(fill_words);
HWY_EXPORT(fill_uniforms);
HWY_EXPORT(fill_normals);
HWY_EXPORT(fill_paired_normals);

namespace {

bool has_whole_pairs(const RandomStreams::State& state) {
  for (std::size_t lane = 0; lane < kInputLanes; lane += 2) {
    const auto is_shared = [&](const WordPack& word) { return word[lane] == word[lane + 1]; };
    if (state.counter[0][lane] != 0 || !std::ranges::all_of(state.counter, is_shared)) return false;
  }
  return true;
}

}  // namespace

RandomStreams::RandomStreams(std::uint64_t seed, Purpose purpose, std::span<const SampleId> samples,
                             Pairing pairing) {
  state_.key = {static_cast<std::uint32_t>(seed), static_cast<std::uint32_t>(seed >> 32)};
  // The block number takes word 0 and the low half of word 1.
  for (std::size_t lane = 0; lane < kInputLanes; ++lane) {
    const SampleId& id = samples[std::min(lane, samples.size() - 1)];
    state_.counter[1][lane] = id.index >> 32 << 16;
    const std::uint64_t odd = pairing == Pairing::kAntithetic ? id.index % 2 : 0;
    state_.mirrored[lane] = 0 - odd;
    state_.counter[2][lane] = (id.index - odd) & 0xFFFFFFFF;
    state_.counter[3][lane] = id.randomization | static_cast<std::uint32_t>(id.level) % kMaxLevels << 20 |
                              static_cast<std::uint32_t>(purpose) << 28;
  }
}

void RandomStreams::words(std::uint64_t first, std::span<WordPack> out) const {
  HWY_DYNAMIC_DISPATCH(fill_words)(state_, first, out);
}

void RandomStreams::uniforms(std::uint64_t first, std::size_t count, InputPack* out,
                             std::size_t stride) const {
  HWY_DYNAMIC_DISPATCH(fill_uniforms)(state_, first, count, out, stride);
}

void RandomStreams::normals(std::uint64_t first, std::size_t count, InputPack* out,
                            std::size_t stride) const {
  const auto fill = [&](auto kernel, std::size_t size) {
    if (size > 0) kernel(state_, first, size, out, stride);
    first += size;
    count -= size;
    out += count > 0 ? size * stride : 0;
  };
  if (has_whole_pairs(state_)) {
    fill(HWY_DYNAMIC_DISPATCH(fill_normals), std::min<std::size_t>((0 - first) % 4, count));
    fill(HWY_DYNAMIC_DISPATCH(fill_paired_normals), count / 4 * 4);
  }
  fill(HWY_DYNAMIC_DISPATCH(fill_normals), count);
}

}  // namespace mlqmc::inline sampling
#endif
