#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace mlqmc {

enum class Scheme : std::uint8_t { kMilstein, kEuler, kExact };

/// dS = rate · S dt + volatility · S dW, from S(0) = initial until `maturity`.
struct SdeModel {
  double initial = 0;
  double rate = 0;
  double volatility = 0;
  double maturity = 0;
  Scheme scheme = Scheme::kMilstein;
};

/// A discounted payoff, monitored continuously.
struct Payoff {
  enum class Type : std::uint8_t { kEuropean, kAsian, kGeometricAsian, kDigital, kDownAndOut, kLookback };
  std::string name;
  Type type;
  double strike = 0;
  double barrier = 0;
};

}  // namespace mlqmc
