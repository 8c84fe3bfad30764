#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <string>

namespace mlqmc {

/// A quantile is estimated once this many samples are expected on its rarer side.
inline constexpr double kSamplesBeyondQuantile = 16;

/// One entry of a study's "statistics".
struct StatisticRequest {
  enum class Type : std::uint8_t { kProbability, kQuantile, kTailMean, kVariance, kStandardDeviation };

  std::string name;
  Type type = Type::kProbability;
  std::size_t of = 0;  ///< The output.
  /// A probability is that of above < y < below.
  double above = -std::numeric_limits<double>::infinity();
  double below = std::numeric_limits<double>::infinity();
  double probability = 0.5;  ///< Of a quantile, or of the quantile at which a tail begins.
  bool lower_tail = false;
  /// Its name and all of the above as text. Its sums are stored under it, so a changed one starts anew.
  std::string key;

  [[nodiscard]] bool has_quantile() const { return type == Type::kQuantile || type == Type::kTailMean; }
  [[nodiscard]] bool is_spread() const { return type == Type::kVariance || type == Type::kStandardDeviation; }
  /// The probability on the rarer side of the quantile.
  [[nodiscard]] double rarity() const { return std::min(probability, 1 - probability); }

  /// The size by which ψ's term can jump although no sample shows it.
  [[nodiscard]] double jump() const { return type == Type::kProbability ? 1 : 0; }
  /// Far out, ψ grows like this power of the output.
  [[nodiscard]] int degree() const { return is_spread() ? 2 : type == Type::kTailMean ? 1 : 0; }
  /// The samples that the first level needs before there is any estimate.
  [[nodiscard]] double fewest_samples() const {
    return has_quantile() ? kSamplesBeyondQuantile / rarity() : 0;
  }
};

/// Those samples must be kept, which bounds the rarity.
inline constexpr double kRarestQuantile = 1e-5;

}  // namespace mlqmc
