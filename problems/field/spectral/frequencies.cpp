#include "problems/field/spectral/frequencies.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace mlqmc::inline problems {
namespace {

/// P over the length. At the distance P itself, the scales that a level cuts off would leave a trace.
constexpr double kPeriodMargin = 1.0625;

/// c = 5.6 + 6.9 √ν is the least that keeps the error along one axis below 1e-6 / 3, for ν from 0.25 to 5.
constexpr double kLeastRefinement = 5.6;
constexpr double kRefinementPerRootSmoothness = 6.9;

/// A share of the variance far below the rule's own error.
constexpr double kNegligibleTail = 1e-10;

/// The spectrum along one axis is below S(0) ω^-(2ν+1), so the variance beyond ±ω is below S(0) ω^-2ν / ν.
double highest_frequency(double smoothness) {
  const double peak = std::tgamma(smoothness + 0.5) / std::tgamma(smoothness) * std::numbers::inv_sqrtpi;
  return std::pow(peak / smoothness / kNegligibleTail, 0.5 / smoothness);
}

}  // namespace

FrequencyRule::FrequencyRule(double length, double smoothness, double shortest, double longest)
    : period_(kPeriodMargin * length),
      refinement_(kLeastRefinement + kRefinementPerRootSmoothness * std::sqrt(smoothness)),
      longest_(longest),
      highest_(highest_frequency(smoothness) / shortest) {}

double FrequencyRule::t(double frequency) const {
  return (period_ * frequency + refinement_ * std::asinh(longest_ * frequency)) / (2 * std::numbers::pi);
}

double FrequencyRule::dt(double frequency) const {
  return (period_ + refinement_ * longest_ / std::hypot(1, longest_ * frequency)) / (2 * std::numbers::pi);
}

double FrequencyRule::count(double cutoff) const {
  return std::max(std::round(t(std::min(cutoff, highest_))), 1.0);
}

std::vector<Frequency> FrequencyRule::lowest(std::size_t count) const {
  std::vector<Frequency> frequencies;
  double frequency = 0;
  for (std::size_t j = 0; j < count; ++j) {
    // t is concave, so Newton's method rises to the root from the node before, until round-off stops it.
    const double target = static_cast<double>(j) + 0.5;
    for (double before = -1; frequency > before;) {
      before = frequency;
      frequency += std::max(target - t(frequency), 0.0) / dt(frequency);
    }
    frequencies.push_back({frequency, 2 / dt(frequency)});
  }
  return frequencies;
}

}  // namespace mlqmc::inline problems
