// Posteriors, with measurements of a truth that is drawn from the prior. Never adjust the error model on
// these.
#include <fmt/core.h>

#include <numbers>

#include "engine/posterior/conditioned_problem.hpp"
#include "untuned_models.hpp"

namespace mlqmc {

using namespace engine;

namespace {

/// A rising function of one direction in the plane of two normals.
struct Sensor {
  double angle;
  int shape;
  double bend;
  double error;
  double value = 0;

  double operator()(double u, double v) const {
    const double t = std::cos(angle) * u + std::sin(angle) * v;
    if (shape == 0) return std::expm1(bend * t) / bend;
    return shape == 1 ? std::tanh(bend * t) / bend : t + bend * t * t * t / 3;
  }
};

/// The first two inputs are seen by the sensors. The output is y = a · x, and the levels perturb both.
struct SensedModel {
  std::vector<Sensor> sensors;
  std::vector<double> a;
  Model model;
  double defect;
  double fall;

  explicit SensedModel(SeededUniform& random)
      : a(draw_direction(random, 20)), defect(random(-0.3, 0.3)), fall(std::exp2(-random(1, 2))) {
    a.resize(std::max<std::size_t>(a.size(), 3));
    std::swap(a[random.integer(0, 2)], a[0]);
    model = draw_cost(random, a.size(), 16, random(2, 4));
    const auto normal = [&] { return normal_quantile(random(0, 1)); };
    const std::array truth{normal(), normal()};
    for (int k = random.integer(1, 6); k > 0; --k) {
      Sensor& sensor =
          sensors.emplace_back(Sensor{sensors.empty() ? 0 : random(0, std::numbers::pi), random.integer(0, 2),
                                      random(0.1, 0.8), random.log_uniform(0.01, 0.5)});
      sensor.value = sensor(truth[0], truth[1]) + sensor.error * normal();
      model.outputs.push_back(fmt::format("m{}", k));
    }
  }

  /// The standard deviation of y, given the first two inputs.
  [[nodiscard]] double rest() const { return std::sqrt(std::max(1 - square(a[0]) - square(a[1]), 0.0)); }

  [[nodiscard]] KnownProblem known(double (*output)(double), double answer) const {
    const auto make = [own = *this, output] {
      const auto function = [own, output](int level, Inputs x) {
        const double h = own.defect * std::pow(own.fall, level);
        std::vector values{output(project(own.a, x) * (1 + h))};
        for (const Sensor& sensor : own.sensors)
          values.push_back(sensor(x[0] + h * x[2], x[1] * (1 + h) + h));
        return values;
      };
      std::vector<Measurement> measurements;
      for (const Sensor& sensor : own.sensors)
        measurements.push_back({own.model.outputs[1 + measurements.size()], sensor.value, sensor.error});
      return with_measurements(make_problem(function, own.model), measurements);
    };
    return {{}, make, answer};
  }
};

/// The posterior of E[y | the first two inputs], by the trapezoidal rule on a box that shrinks to its
/// support.
class ExactPosterior {
 public:
  explicit ExactPosterior(const SensedModel& sensed) {
    std::array<UniformRange, 2> box{{{-7, 7}, {-7, 7}}};
    for (int pass = 0; pass < 3; ++pass) box = fill(sensed, box);
  }

  template <class Function>
  [[nodiscard]] double mean_of(const Function& f) const {
    double sum = 0;
    double total = 0;
    for (const auto [y, weight] : nodes_) {
      sum += weight * f(y);
      total += weight;
    }
    return sum / total;
  }

 private:
  static constexpr int kIntervals = 160;
  /// In the logarithm of the density.
  static constexpr double kDepth = 25;

  std::array<UniformRange, 2> fill(const SensedModel& sensed, std::array<UniformRange, 2> box) {
    std::vector<std::array<double, 3>> points;
    double highest = -HUGE_VAL;
    for (int k = 0; k < (kIntervals + 1) * (kIntervals + 1); ++k) {
      const std::div_t place = std::div(k, kIntervals + 1);
      const double u = box[0](1.0 * place.quot / kIntervals);
      const double v = box[1](1.0 * place.rem / kIntervals);
      double squares = u * u + v * v;
      for (const Sensor& sensor : sensed.sensors)
        squares += square((sensor(u, v) - sensor.value) / sensor.error);
      highest = std::max(highest, points.emplace_back(std::array{u, v, -squares / 2})[2]);
    }
    nodes_.clear();
    std::array<UniformRange, 2> support{{{HUGE_VAL, -HUGE_VAL}, {HUGE_VAL, -HUGE_VAL}}};
    for (const auto& point : points) {
      if (point[2] < highest - kDepth) continue;
      nodes_.push_back({sensed.a[0] * point[0] + sensed.a[1] * point[1], std::exp(point[2] - highest)});
      for (const std::size_t k : {0, 1}) {
        const double margin = 5 * box[k].width() / kIntervals;
        support[k] = {std::min(support[k].low, point[k] - margin),
                      std::max(support[k].high, point[k] + margin)};
      }
    }
    return support;
  }

  std::vector<std::array<double, 2>> nodes_;
};

/// y needs a part that no sensor sees, so that its distribution function is smooth on the grid.
SensedModel draw_with_rest(SeededUniform& random) {
  for (;;) {
    if (SensedModel sensed(random); sensed.rest() > 0.1) return sensed;
  }
}

double itself(double y) { return y; }

Draw posterior_mean(SeededUniform& random) {
  const SensedModel sensed(random);
  const ExactPosterior exact(sensed);
  const auto moment = [&](double power) {
    return exact.mean_of([&](double y) { return std::exp(power * y + square(power * sensed.rest()) / 2); });
  };
  return {sensed.known([](double y) { return std::exp(y / 2); }, moment(0.5)),
          random.log_uniform(0.01, 0.1) * std::sqrt(moment(1) - square(moment(0.5)))};
}

double deviation_of(const SensedModel& sensed, const ExactPosterior& exact) {
  const double mean = exact.mean_of(itself);
  return std::sqrt(exact.mean_of([&](double y) { return square(y - mean); }) + square(sensed.rest()));
}

Draw posterior_deviation(SeededUniform& random) {
  const SensedModel sensed(random);
  const double deviation = deviation_of(sensed, ExactPosterior(sensed));
  return {with_statistic(sensed.known(itself, kUnknown), {}, deviation_statistic(), deviation),
          random.log_uniform(0.01, 0.1) * deviation};
}

/// The probability below a value, or the quantile that this value is.
template <bool kQuantile>
Draw posterior_share(SeededUniform& random) {
  const SensedModel sensed = draw_with_rest(random);
  const ExactPosterior exact(sensed);
  const double deviation = deviation_of(sensed, exact);
  const double at = exact.mean_of(itself) + random(-2, 2) * deviation;
  const double share =
      exact.mean_of([&](double y) { return std::erfc((y - at) / sensed.rest() / std::numbers::sqrt2) / 2; });
  const KnownProblem known = sensed.known(itself, kUnknown);
  const double accuracy = random.log_uniform(0.02, 0.1);
  if (kQuantile) return {with_statistic(known, {}, quantile_at(share), at), accuracy * deviation};
  return {with_statistic(known, {}, probability_between(-HUGE_VAL, at), share),
          accuracy * std::sqrt(share * (1 - share))};
}

}  // namespace

std::vector<Row> untuned_posterior_rows() {
  return {family("Posterior mean", posterior_mean), family("Posterior spread", posterior_deviation),
          family("Posterior probability", posterior_share<false>),
          family("Posterior quantile", posterior_share<true>)};
}

}  // namespace mlqmc
