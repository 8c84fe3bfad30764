// Series, of which one drawn point is judged while all have the tolerance. Never adjust the error model on
// these.
#include "families.hpp"

namespace mlqmc {
namespace {

using SeriesPoint = std::function<double(int level, Inputs, double t)>;

/// From 4 to 12 points, evenly spaced on (0, 1]. The first output repeats the judged one.
KnownProblem known_series(SeededUniform& random, Model model, const SeriesPoint& point,
                          const std::function<double(double t)>& answer) {
  std::vector<double> times(random.integer(4, 12));
  for (std::size_t k = 0; k < times.size(); ++k)
    times[k] = static_cast<double>(k + 1) / static_cast<double>(times.size());
  const double judged = times[random.bits() % times.size()];
  model.outputs = {"judged", "y"};
  model.declarations.series = {{"y", times}};
  const auto outputs = [=](int level, Inputs x) {
    std::vector values{point(level, x, judged)};
    for (const double t : times) values.push_back(point(level, x, t));
    return values;
  };
  return {{}, [=] { return make_problem(outputs, model); }, answer(judged)};
}

/// y′ = −r y for a normal r, by Euler's method with 8 × 2^level steps. E[y(t)] = exp(−μ t + σ² t² / 2).
Draw decay_curve(SeededUniform& random) {
  const std::vector<double> a = draw_direction(random, 6);
  const double mu = random(0.5, 3);
  const double sigma = random(0.2, 0.8);
  const auto point = [=](int level, Inputs x, double t) {
    const double steps = std::ldexp(8, level);
    return std::pow(1 - (mu + sigma * project(a, x)) * t / steps, steps);
  };
  const auto answer = [=](double t) { return std::exp(-mu * t + square(sigma * t) / 2); };
  return {known_series(random, draw_cost(random, a.size(), 20, 2), point, answer),
          random.log_uniform(1e-3, 0.03) * sigma / mu};
}

/// A front arrives at a normal time T, which the levels miss in second order, and the output then rises as
/// t − T. With z = (t − μ) / σ, its mean is σ (z Φ(z) + φ(z)).
Draw arriving_front(SeededUniform& random) {
  const std::vector<double> a = draw_direction(random, 6);
  const double mu = random(0.2, 0.5);
  const double sigma = random(0.2, 0.4);
  const double bias = random(-0.3, 0.3);
  const auto point = [=](int level, Inputs x, double t) {
    const double error = std::ldexp(bias + 0.1 * x[a.size()], -2 * level);
    return std::max(t - mu - sigma * (project(a, x) + error), 0.0);
  };
  const auto answer = [=](double t) {
    const double z = (t - mu) / sigma;
    return sigma * (z * normal_cdf(z) + normal_pdf(z));
  };
  return {known_series(random, draw_cost(random, a.size() + 1, 12, 4), point, answer),
          random.log_uniform(3e-3, 0.05) * sigma};
}

}  // namespace

std::vector<Row> untuned_series_rows() {
  return {family("Decay curve", decay_curve), family("Arriving front", arriving_front)};
}

}  // namespace mlqmc
