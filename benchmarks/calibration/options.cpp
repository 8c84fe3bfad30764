#include <complex>
#include <numbers>

#include "problems/sde/problem.hpp"
#include "rows.hpp"
#include "support/brownian_paths.hpp"

namespace mlqmc {
namespace {

KnownProblem euler_digital() {
  return known_function("Digital, unsmoothed Euler", 0.53232482, path_model(1, 0), [](int level, Inputs x) {
    double price = 1;
    for (const double step : increments(level, x, 1)) price *= 1 + std::ldexp(0.05, -level) + 0.2 * step;
    return price > 1 ? std::exp(-0.05) : 0;
  });
}

/// A call at the money, with S(0) = 100, no interest and T = 1, whose variance starts at its mean.
struct Heston {
  double reversion = 2;
  double variance = 0.04;
  double volatility = 0.3;
  double correlation = -0.7;

  /// Euler's scheme for ln S, with the variance truncated at 0.
  double operator()(int level, Inputs x) const {
    const std::vector<double> first = increments(level + 1, x, 2);
    const std::vector<double> second = increments(level + 1, x.subspan(1), 2);
    const double h = std::ldexp(0.5, -level);
    double log_price = 0;
    double v = variance;
    for (std::size_t k = 0; k < first.size(); ++k) {
      const double positive = std::max(v, 0.0);
      log_price += std::sqrt(positive) * first[k] - positive * h / 2;
      v += reversion * (variance - positive) * h +
           volatility * std::sqrt(positive) *
               (correlation * first[k] + std::sqrt(1 - square(correlation)) * second[k]);
    }
    return 100 * std::max(std::expm1(log_price), 0.0);
  }

  /// Lewis's formula, S (1 − (1/π) ∫ Re φ(u − i/2) / (u² + 1/4) du) over u > 0, for the characteristic
  /// function φ of ln(S(T) / S(0)). The midpoint rule converges exponentially on it.
  [[nodiscard]] double price() const {
    constexpr double kStep = 0.05;
    double sum = 0;
    for (int k = 0; k < 8000; ++k) {
      const double u = (k + 0.5) * kStep;
      const std::complex<double> b = reversion - correlation * volatility * std::complex(0.5, u);
      const auto d = std::sqrt(b * b + square(volatility) * (u * u + 0.25));
      const auto g = (b - d) / (b + d);
      const auto e = std::exp(-d);
      const auto exponent = reversion * (b - d - 2.0 * std::log((1.0 - g * e) / (1.0 - g))) +
                            (b - d) * (1.0 - e) / (1.0 - g * e);
      sum += std::exp(variance / square(volatility) * exponent).real() / (u * u + 0.25);
    }
    return 100 * (1 - sum * kStep / std::numbers::pi);
  }
};

/// Black and Scholes's formula, for an asset whose logarithm at maturity has this mean and deviation.
double lognormal_call(double mean, double deviation, double strike) {
  const double d = (mean - std::log(strike)) / deviation;
  return std::exp(mean + square(deviation) / 2) * normal_cdf(d + deviation) - strike * normal_cdf(d);
}

/// The closed forms in Hull, Options, Futures, and Other Derivatives, for a barrier below the strike.
double closed_form(const SdeModel& market, const Payoff& payoff) {
  const auto [initial, rate, volatility, maturity, scheme] = market;
  const double drift = (rate - square(volatility) / 2) * maturity;
  const double deviation = volatility * std::sqrt(maturity);
  const double discount = std::exp(-rate * maturity);
  const auto call = [&, drift, deviation](double start) {
    return discount * lognormal_call(std::log(start) + drift, deviation, payoff.strike);
  };
  switch (payoff.type) {
    case Payoff::Type::kGeometricAsian:
      return discount *
             lognormal_call(std::log(initial) + drift / 2, deviation / std::numbers::sqrt3, payoff.strike);
    case Payoff::Type::kDigital:
      return discount * normal_cdf((std::log(initial / payoff.strike) + drift) / deviation);
    case Payoff::Type::kDownAndOut:
      return call(initial) - std::pow(payoff.barrier / initial, 2 * drift / square(deviation)) *
                                 call(square(payoff.barrier) / initial);
    default:
      return call(initial);
  }
}

/// Each seed draws its own market, strike and barrier.
KnownProblem with_random_parameters(const std::string& name, Payoff::Type type, Scheme scheme) {
  const auto for_seed = [=](std::uint64_t seed) {
    SeededUniform uniform(seed);
    const SdeModel market{100, uniform(0, 0.1), uniform(0.1, 0.4), uniform(0.25, 2), scheme};
    const Payoff payoff{name, type, uniform(85, 120), uniform(60, 85)};
    return KnownProblem{name, [=] { return make_sde_problem(market, {payoff}); },
                        closed_form(market, payoff)};
  };
  return {name, {}, kUnknown, for_seed};
}

}  // namespace

std::vector<Row> option_rows() {
  using enum Payoff::Type;
  const std::vector<KnownProblem> options = known_options();
  return {{options[0], {0.05, 0.01}},
          {options[1], {0.05, 0.01}},
          {options[2], {0.05, 0.01}},
          {options[3], {2e-3, 4e-4}},
          {options[4], {0.05, 0.01}},
          {with_random_parameters("Random European, Euler", kEuropean, Scheme::kEuler), {0.02}},
          {with_random_parameters("Random digital", kDigital, Scheme::kMilstein), {4e-4}},
          {with_random_parameters("Random down-and-out", kDownAndOut, Scheme::kMilstein), {0.02}},
          {euler_digital(), {3e-3}},
          {known_function("Heston call", Heston{}.price(), path_model(2, 1), Heston{}), {0.04}}};
}

}  // namespace mlqmc
