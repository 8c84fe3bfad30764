#include "problems/field/correlation_table.hpp"

#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>

namespace mlqmc::inline problems {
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

CorrelationTable::Values CorrelationTable::sum_series(const Values& squared) const {
  std::array<const double*, kWidth> series{};
  Values t;
  for (std::size_t lane = 0; lane < kWidth; ++lane) {
    series[lane] = series_[quarter_octave(squared[lane]) - quarter_octave(kLeastTabulated)].data();
    const auto finer = static_cast<std::int64_t>(std::bit_cast<std::uint64_t>(squared[lane]) %
                                                 (std::uint64_t{1} << kFinerDigits));
    t[lane] = static_cast<double>(finer) / (std::int64_t{1} << (kFinerDigits - 1)) - 1;
  }
  // The even and the odd terms in turn, by T_(k+2) = 2 T_2 T_k - T_(k-2).
  const Values step = 4 * t * t - Values::filled(2);
  std::array<Values, kTerms> chebyshev;
  chebyshev[0] = Values::filled(1);
  chebyshev[1] = t;
  chebyshev[2] = 0.5 * step;
  chebyshev[3] = step * t - t;
  for (std::size_t k = 4; k < kTerms; ++k) chebyshev[k] = step * chebyshev[k - 2] - chebyshev[k - 4];
  Values sum{};
  for (std::size_t k = 0; k < kTerms; k += 2) {
    for (std::size_t lane = 0; lane < kWidth; ++lane)
      sum[lane] += series[lane][k] * chebyshev[k][lane] + series[lane][k + 1] * chebyshev[k + 1][lane];
  }
  return sum;
}

void CorrelationTable::operator()(std::span<double> values) const {
  const auto is_tabulated = [](double squared) {
    return squared >= kLeastTabulated && squared < kLargestTabulated;
  };
  for (std::size_t first = 0; first < values.size(); first += kWidth) {
    const std::span group = values.subspan(first, std::min(kWidth, values.size() - first));
    Values squared = Values::filled(1);
    for (std::size_t k = 0; k < group.size(); ++k) squared[k] = is_tabulated(group[k]) ? group[k] : 1;
    const Values sums = sum_series(squared);
    for (std::size_t k = 0; k < group.size(); ++k) {
      if (is_tabulated(group[k])) {
        group[k] = sums[k];
      } else {
        group[k] =
            group[k] >= kLargestTabulated ? 0 : matern_.correlation(std::sqrt(group[k]) / matern_.kappa());
      }
    }
  }
}

}  // namespace mlqmc::inline problems
