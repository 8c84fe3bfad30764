// Events with probabilities from 1e-9 to 1e-5. Never adjust the search or the error model on these.
#include <fmt/core.h>

#include <numbers>

#include "untuned_models.hpp"

namespace mlqmc {
namespace {

double draw_rarity(SeededUniform& random) { return random.log_uniform(1e-9, 1e-5); }

double beyond(double z) { return std::erfc(z / std::numbers::sqrt2) / 2; }

/// `keys` are those of the statistic, but for its output.
KnownProblem rare_statistic(const Model& model, const Output& output, const std::string& keys,
                            double answer) {
  KnownProblem known = known_function({}, answer, model, output);
  known.asked = fmt::format(R"({{"rare": {{"of": "value", {}}}}})", keys);
  known.judged = "rare";
  known.may_be_rare = true;
  return known;
}

Draw rare_exceedance(SeededUniform& random, const Model& model, const Output& output, double threshold,
                     double probability) {
  return {rare_statistic(model, output, fmt::format(R"("type": "probability", "above": {})", threshold),
                         probability),
          random.log_uniform(0.03, 0.2) * probability};
}

/// The largest of 2 to 6 lognormal loads over their capacities. Each has a spread and inputs of its own.
Draw overloaded_member(SeededUniform& random) {
  struct Member {
    std::vector<double> direction;
    double spread;
    double index;
  };
  std::vector<Member> members(random.integer(2, 6));
  const double rarity = draw_rarity(random);
  std::size_t inputs = 0;
  double log_of_safe = 0;
  for (Member& member : members) {
    member = {draw_direction(random, 8), random.log_uniform(0.1, 0.6),
              -normal_quantile(rarity * random.log_uniform(0.05, 1))};
    inputs += member.direction.size();
    log_of_safe += std::log1p(-beyond(member.index));
  }
  const auto output = [=](int, Inputs x) {
    double largest = 0;
    for (const auto& [direction, spread, index] : members) {
      largest = std::max(largest, std::exp(spread * (project(direction, x) - index)));
      x = x.subspan(direction.size());
    }
    return largest;
  };
  return rare_exceedance(random, draw_cost(random, inputs), output, 1, -std::expm1(log_of_safe));
}

/// The sum of two lognormal inflows. Either may flood alone, or both together.
Draw two_inflows(SeededUniform& random) {
  const double first = random(0.15, 0.8);
  const double second = first * random(0.7, 1);
  const double index = -normal_quantile(draw_rarity(random));
  const double threshold = std::max(std::exp(first * index) + std::exp(second),
                                    2 * std::exp((first + second) / 2 * index / std::numbers::sqrt2));
  constexpr double kStep = 1e-3;
  double probability = 0;
  for (int k = -9000; k <= 9000; ++k) {
    const double rest = threshold - std::exp(second * k * kStep);
    probability += kStep * normal_pdf(k * kStep) * (rest > 0 ? beyond(std::log(rest) / first) : 1);
  }
  const auto output = [=](int, Inputs x) { return std::exp(first * x[0]) + std::exp(second * x[1]); };
  return rare_exceedance(random, draw_cost(random, 2), output, threshold, probability);
}

/// The weakest of 1 to 5 links with Weibull strengths is Weibull too. This is its lower quantile.
Draw strength_of_chain(SeededUniform& random) {
  const int links = random.integer(1, 5);
  const double shape = random(5, 20);
  const double p = draw_rarity(random);
  const auto output = [=](int, Inputs u) { return std::pow(-std::log1p(-std::ranges::min(u)), 1 / shape); };
  const double quantile = std::pow(-std::log1p(-p) / links, 1 / shape);
  return {rare_statistic(with_uniform_inputs(draw_cost(random, links)), output,
                         fmt::format(R"("type": "quantile", "probability": {})", p), quantile),
          random.log_uniform(0.03, 0.2) * quantile / shape};
}

/// The exponential of Σ k^−p z_k, whose terms double with each level. The sum has the variance ζ(2p).
struct LognormalSeries {
  double power;
  double sigma;
  double scale = sigma / std::sqrt(std::riemann_zeta(2 * power));

  double operator()(int level, Inputs z) const {
    double sum = 0;
    for (int k = 1; k <= 2 << level; ++k) sum += std::pow(k, -power) * z[k - 1];
    return std::exp(scale * sum);
  }
};
constexpr int kRareSeriesLevels = 10;

Draw exceedance_of_series(SeededUniform& random) {
  const LognormalSeries series{random(1.3, 2), random(0.2, 1)};
  const double p = draw_rarity(random);
  return rare_exceedance(random, draw_doubling_model(random, 0, 2, kRareSeriesLevels), series,
                         std::exp(-series.sigma * normal_quantile(p)), p);
}

Draw tail_mean_of_series(SeededUniform& random) {
  const LognormalSeries series{random(1.3, 2), random(0.2, 1)};
  const double p = draw_rarity(random);
  const double mean = std::exp(square(series.sigma) / 2) * beyond(-normal_quantile(p) - series.sigma) / p;
  return {rare_statistic(draw_doubling_model(random, 0, 2, kRareSeriesLevels), series,
                         fmt::format(R"("type": "tail_mean", "probability": {})", 1 - p), mean),
          random.log_uniform(0.006, 0.04) * series.sigma * mean};
}

/// Euler's steps for a decay at a normal rate. What is left at time 1 is e^−rate in the limit.
Draw slow_decay(SeededUniform& random) {
  const std::vector<double> a = draw_direction(random, 12);
  const double spread = random(0.05, 0.2);
  const double p = draw_rarity(random);
  const auto output = [=](int level, Inputs x) {
    const double steps = 8 << level;
    return std::pow(1 - (2 + spread * project(a, x)) / steps, steps);
  };
  return rare_exceedance(random, draw_cost(random, a.size(), 16, 2), output,
                         std::exp(-2 - spread * normal_quantile(p)), p);
}

}  // namespace

std::vector<Row> untuned_rare_event_rows() {
  return {family("Rare overload", overloaded_member),
          family("Rare flood", two_inflows),
          family("Rare strength, quantile", strength_of_chain),
          family("Rare series", exceedance_of_series),
          family("Rare series, tail mean", tail_mean_of_series),
          family("Rare slow decay", slow_decay)};
}

}  // namespace mlqmc
