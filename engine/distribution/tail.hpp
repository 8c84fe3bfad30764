#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>

namespace mlqmc::engine {

/// An event up to this probability counts as rare. Plain samples would need a million for 10%.
inline constexpr double kRareProbability = 1e-4;

/// The part of an output's distribution beyond a threshold or a quantile, on whichever side is the rarer.
struct Tail {
  enum class Kind : std::uint8_t { kAbove, kBelow, kQuantile };

  std::size_t output = 0;
  Kind kind = Kind::kAbove;
  double value = 0;  ///< The threshold, or the quantile's probability.

  auto operator<=>(const Tail&) const = default;
};

}  // namespace mlqmc::engine
