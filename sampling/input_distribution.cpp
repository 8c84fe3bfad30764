#include "sampling/input_distribution.hpp"

#include <algorithm>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/gamma.hpp>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <memory>
#include <numeric>
#include <stdexcept>

#include "sampling/chebyshev_table.hpp"
#include "sampling/inverse_normal.hpp"

namespace mlqmc::inline sampling {
namespace {

/// A truncated range must come within this many standard deviations of the mean, or Φ would underflow.
constexpr double kFarthestTruncation = 35;

/// Quantiles that need a root finder are tabulated for |z| up to this. Φ(−8.5) is 1e-17.
constexpr double kTabulatedDeviations = 8.5;

/// Beyond this, a beta quantile is at an end of its range to the precision of a double.
constexpr double kLargestLogit = 700;
/// TOMS 748 halves its bracket with at most four evaluations, so this is never reached.
constexpr std::uintmax_t kMostRootEvaluations = 300;

constexpr double kTiniest = std::numeric_limits<double>::min();

double normal_quantile(double p) {
  InputPack pack = InputPack::filled(std::max(p, kTiniest));
  inverse_normal({&pack, 1});
  return pack[0];
}

/// A standard normal that is truncated to [a, b]. Its quantile x at p = 1 − q has Φ(x) = q Φ(a) + p Φ(b), and
/// Φ(−x) = q Φ(−a) + p Φ(−b). Neither sum cancels, and the smaller one is accurate far into its tail.
class TruncatedNormal {
 public:
  TruncatedNormal(double a, double b)
      : below_a_(standard_normal_cdf(a)),
        below_b_(standard_normal_cdf(b)),
        above_a_(standard_normal_cdf(-a)),
        above_b_(standard_normal_cdf(-b)) {
    if (a > kFarthestTruncation || b < -kFarthestTruncation) {
      throw std::invalid_argument(
          "almost no probability lies between min and max; move them towards the mean, or raise the "
          "variance");
    }
  }

  [[nodiscard]] double quantile(double p, double q) const {
    const double below = q * below_a_ + p * below_b_;
    return below < 0.5 ? normal_quantile(below) : -normal_quantile(q * above_a_ + p * above_b_);
  }

 private:
  double below_a_, below_b_, above_a_, above_b_;
};

/// (x − mean) / deviation, which is ±∞ or 0 for a deviation of 0.
double standardized(double x, double mean, double deviation) {
  return x == mean ? 0 : (x - mean) / deviation;
}

double logistic(double y) { return 1 / (1 + std::exp(-y)); }

/// ln(x / (1 − x)) of the standard beta quantile x at Φ(z). It is smooth in z, and resolves both ends.
/// The root is bracketed, because ibeta_inv of Boost 1.74 does not converge in far tails.
double beta_logit(double a, double b, double z) {
  if (z > 0) return -beta_logit(b, a, -z);
  const double p = std::max(standard_normal_cdf(z), kTiniest);
  const auto excess = [&](double y) {
    const double below =
        y < 0 ? boost::math::ibeta(a, b, logistic(y)) : boost::math::ibetac(b, a, logistic(-y));
    return std::log(std::max(below, kTiniest / 2) / p);
  };
  if (excess(-kLargestLogit) >= 0) return -std::numeric_limits<double>::infinity();
  if (excess(kLargestLogit) <= 0) return std::numeric_limits<double>::infinity();
  const auto is_narrow = [](double low, double high) {
    return high - low <= 4 * std::numeric_limits<double>::epsilon() * std::max(1.0, std::abs(low));
  };
  std::uintmax_t evaluations = kMostRootEvaluations;
  return boost::math::tools::toms748_solve(excess, -kLargestLogit, kLargestLogit, is_narrow, evaluations)
      .first;
}

/// ln x of the standard gamma quantile x at Φ(z).
double gamma_logarithm(double shape, double z) {
  const double tail = std::max(standard_normal_cdf(-std::abs(z)), kTiniest);
  return std::log(z > 0 ? boost::math::gamma_q_inv(shape, tail) : boost::math::gamma_p_inv(shape, tail));
}

/// −ln p, where q = 1 − p resolves a p near 1. It is finite and positive.
double minus_logarithm(double p, double q) {
  return p < 0.5 ? -std::log(std::max(p, kTiniest)) : -std::log1p(-std::max(q, kTiniest));
}

std::shared_ptr<const ChebyshevTable> tabulated(std::function<double(double)> of_normal) {
  return std::make_shared<ChebyshevTable>(std::move(of_normal), -kTabulatedDeviations, kTabulatedDeviations);
}

}  // namespace

InputDistribution InputDistribution::normal(double mean, double variance, Truncation range) {
  const double deviation = std::sqrt(variance);
  if (std::isinf(range.min) && std::isinf(range.max))
    return InputDistribution([=](double z) { return mean + deviation * z; });
  const TruncatedNormal standard(standardized(range.min, mean, deviation),
                                 standardized(range.max, mean, deviation));
  return InputDistribution([=](double p, double q) {
    return std::clamp(mean + deviation * standard.quantile(p, q), range.min, range.max);
  });
}

InputDistribution InputDistribution::lognormal(double mean, double variance, Truncation range) {
  const double log_variance = std::log1p(variance / mean / mean);
  return exponential_of_normal(std::log(mean) - log_variance / 2, std::sqrt(log_variance), range);
}

InputDistribution InputDistribution::exponential_of_normal(double log_mean, double deviation,
                                                           Truncation range) {
  if (range.min <= 0 && std::isinf(range.max))
    return InputDistribution([=](double z) { return std::exp(log_mean + deviation * z); });
  const TruncatedNormal standard(standardized(std::log(std::max(range.min, 0.0)), log_mean, deviation),
                                 standardized(std::log(range.max), log_mean, deviation));
  return InputDistribution([=](double p, double q) {
    return std::clamp(std::exp(log_mean + deviation * standard.quantile(p, q)), range.min, range.max);
  });
}

InputDistribution InputDistribution::uniform(double min, double max) {
  return InputDistribution([=](double p, double /*q*/) { return min + (max - min) * p; });
}

InputDistribution InputDistribution::loguniform(double min, double max) {
  return InputDistribution([=, low = std::log(min), high = std::log(max)](double p, double /*q*/) {
    return std::clamp(std::exp(low + (high - low) * p), min, max);
  });
}

InputDistribution InputDistribution::triangular(double min, double mode, double max) {
  const double width = max - min;
  const double below_mode = (mode - min) / width;
  const double above_mode = (max - mode) / width;
  return InputDistribution([=](double p, double q) {
    return p < below_mode ? std::min(mode, min + width * std::sqrt(p * below_mode))
                          : std::max(mode, max - width * std::sqrt(q * above_mode));
  });
}

InputDistribution InputDistribution::beta(double a, double b, double min, double max) {
  return InputDistribution([=, logit = tabulated([=](double z) { return beta_logit(a, b, z); })](double z) {
    return std::min(max, min + (max - min) * logistic((*logit)(z)));
  });
}

InputDistribution InputDistribution::gamma(double shape, double scale) {
  const auto logarithm = tabulated([=](double z) { return gamma_logarithm(shape, z); });
  return InputDistribution([=](double z) { return scale * std::exp((*logarithm)(z)); });
}

InputDistribution InputDistribution::weibull(double shape, double scale) {
  return InputDistribution(
      [=](double p, double q) { return scale * std::pow(minus_logarithm(q, p), 1 / shape); });
}

InputDistribution InputDistribution::gumbel(double location, double scale) {
  return InputDistribution(
      [=](double p, double q) { return location - scale * std::log(minus_logarithm(p, q)); });
}

InputDistribution InputDistribution::integer(double min, double max) {
  return InputDistribution(
      [=](double p, double /*q*/) { return std::min(max, min + std::floor((max - min + 1) * p)); });
}

InputDistribution InputDistribution::discrete(const std::map<double, double>& weights) {
  std::vector<double> values;
  std::vector<double> sums;
  for (const auto& [value, weight] : weights) {
    if (weight == 0) continue;
    values.push_back(value);
    sums.push_back(weight);
  }
  std::partial_sum(sums.begin(), sums.end(), sums.begin());
  return InputDistribution([=](double p, double /*q*/) {
    return values[std::upper_bound(sums.begin(), sums.end() - 1, p * sums.back()) - sums.begin()];
  });
}

double InputDistribution::from_normal(double z) const {
  if (of_normal_) return of_normal_(z);
  const double tail = standard_normal_cdf(-std::abs(z));
  return z < 0 ? of_probability_(tail, 1 - tail) : of_probability_(1 - tail, tail);
}

double InputDistribution::from_uniform(double u) const {
  return of_normal_ ? of_normal_(normal_quantile(u)) : of_probability_(u, 1 - u);
}

}  // namespace mlqmc::inline sampling
