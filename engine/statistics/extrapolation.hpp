// Richardson extrapolation with a fitted order. Where the level means m_l fall steadily like 2^(−α l), their
// sum beyond the finest level L is predicted, and added to the estimate:
//
//   T = m_L / (2^α − 1).
//
// That is the weight 1 + T / m_L on level L. The bias that remains is the error of T. It has three parts:
//
// - A fixed share of |T|, since no level shows what the next ones do. So an extrapolation saves about one
//   level, and a rate that then breaks costs a small multiple of the bias that was reported.
// - The change D of the extrapolated value since the level before, beyond its noise. A hidden first-order
//   error adds up to D.
// - The standard errors of D and, through α, of T.
#pragma once

#include "engine/statistics/rates.hpp"

namespace mlqmc {

struct Extrapolation {
  double tail = 0;   ///< T
  double error = 0;  ///< The first two parts of its error.
  double noise = 0;  ///< The third.
  double rate = 0;   ///< α
};

/// The fewest level means that can confirm a rate.
inline constexpr std::size_t kMeansToExtrapolate = 3;
/// The share of the tail that counts as its error if only those confirm it, and if more do.
inline constexpr double kTailErrorOfFewest = 0.35;
inline constexpr double kLeastTailError = 0.2;

/// The last of three or more means of one sign, less what the two before it predict.
LevelValue unpredicted_part(std::span<const LevelValue> run);

/// From consecutive means, each scaled to a step of one halving. Empty unless the last ones confirm a rate.
std::optional<Extrapolation> extrapolate(std::span<const LevelValue> means);

/// Whether more samples could still make them confirm one.
bool may_confirm_rate(std::span<const LevelValue> means);

}  // namespace mlqmc
