#include "problems/field/correlation_table.hpp"

#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <utility>

namespace mlqmc {
namespace {

/// The range of (κ r)². Below it the Bessel function is called, and above it the correlation is taken as 0.
constexpr double kLeastTabulated = 0x1p-40;
constexpr double kLargestTabulated = 0x1p12;
/// A double's exponent and first two mantissa bits number its quarter octave. This many bits follow them.
constexpr int kFinerDigits = 50;

std::uint64_t quarter_octave(double x) { return std::bit_cast<std::uint64_t>(x) >> kFinerDigits; }
double start_of(std::uint64_t quarter) { return std::bit_cast<double>(quarter << kFinerDigits); }

}  // namespace

CorrelationTable::CorrelationTable(const Matern& matern) : matern_(matern), map_(matern.to_isotropic()) {
  for (Point& row : map_) row = matern.kappa() * row;
  for (std::uint64_t quarter = quarter_octave(kLeastTabulated); quarter < quarter_octave(kLargestTabulated);
       ++quarter) {
    auto& series = series_.emplace_back();
    for (std::size_t node = 0; node < kTerms; ++node) {
      const double angle = std::numbers::pi * (static_cast<double>(node) + 0.5) / kTerms;
      const double squared = std::lerp(start_of(quarter), start_of(quarter + 1), (1 + std::cos(angle)) / 2);
      const double value = matern.correlation(std::sqrt(squared) / matern.kappa());
      for (std::size_t k = 0; k < kTerms; ++k)
        series[k] += (k == 0 ? 1 : 2) * value * std::cos(static_cast<double>(k) * angle) / kTerms;
    }
  }
}

double CorrelationTable::operator()(double squared) const {
  if (squared >= kLargestTabulated) return 0;
  if (squared < kLeastTabulated) return matern_.correlation(std::sqrt(squared) / matern_.kappa());
  const auto& series = series_[quarter_octave(squared) - quarter_octave(kLeastTabulated)];
  const auto finer =
      static_cast<std::int64_t>(std::bit_cast<std::uint64_t>(squared) % (std::uint64_t{1} << kFinerDigits));
  const double t = static_cast<double>(finer) / (std::int64_t{1} << (kFinerDigits - 1)) - 1;
  // The even and the odd terms in turn, by T_(k+2) = 2 T_2 T_k - T_(k-2).
  const double step = 4 * t * t - 2;
  std::array now{1.0, t};
  std::array before{step / 2, t};
  double sum = 0;
  for (std::size_t k = 0; k < kTerms; k += 2) {
    sum += series[k] * now[0] + series[k + 1] * now[1];
    before = std::exchange(now, {step * now[0] - before[0], step * now[1] - before[1]});
  }
  return sum;
}

}  // namespace mlqmc
