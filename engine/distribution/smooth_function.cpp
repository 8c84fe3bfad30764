#include "engine/distribution/smooth_function.hpp"

#include <numeric>

#include "engine/distribution/linearization.hpp"

namespace mlqmc::engine {
namespace {

struct DenominatorParameters {
  /// z
  double errors = 3;
  /// The largest factor by which it widens the error.
  double widest = 10;
  /// A mean is taken for 0 once it is known to be within this share of its output's standard deviation.
  double zero_resolution = 1e-3;
  /// An output is constant if its standard deviation is below this share of its mean.
  double constant = 1e-13;
};
constexpr DenominatorParameters kDenominator;

double apply_form(const LinearForm& form, const LinearForm& y) {
  return std::inner_product(form.begin(), form.end(), y.begin(), 0.0);
}

double apply_form(const QuadraticForm& form, const LinearForm& y) {
  double sum = 0;
  for (const auto& [left, right] : form) sum += apply_form(left, y) * apply_form(right, y);
  return sum;
}

double bound_of_form(LinearForm form, const LinearForm& sizes) {
  for (double& coefficient : form) coefficient = std::abs(coefficient);
  return apply_form(form, sizes);
}

std::vector<OutputMean> output_means(const StatisticSamples& samples) {
  std::vector<OutputMean> means{{samples.of, samples.output, samples.unresolved}};
  means.insert(means.end(), samples.with.begin(), samples.with.end());
  return means;
}

bool has_constant_output(const StatisticSamples& samples) {
  return std::ranges::any_of(output_means(samples), [&](const OutputMean& own) {
    return std::ranges::all_of(samples.levels, [&](const LevelSummary& level) {
      const SampleSummary& y = level.outputs[own.output].fine;
      return y.sample_variance <= square(kDenominator.constant * y.mean);
    });
  });
}

/// Its means are those of ψ₁, of each output, and of each q_k(y − t).
class SmoothStatistic final : public Statistic {
 public:
  explicit SmoothStatistic(SmoothFunction function) : g_(std::move(function)) {}

  void add(std::span<const SampleRun> outputs, InfluenceSums& sums) const override {
    const auto add_psi = [&](OutputMoments& moments, const auto& psi) {
      std::array<std::array<double, InfluenceSums::kLongestRun>, 2> values;
      const auto of_half = [&](std::span<const double> SampleRun::* half, std::span<double> out) {
        out = out.first((outputs[0].*half).size());
        for (std::size_t k = 0; k < out.size(); ++k) {
          LinearForm y{};
          for (std::size_t j = 0; j < outputs.size(); ++j)
            y[j] = (outputs[j].*half)[k] - sums.influence.centres.at(j);
          out[k] = psi(y);
        }
        return out;
      };
      moments.add(
          outputs[0].with(of_half(&SampleRun::fine, values[0]), of_half(&SampleRun::coarse, values[1])));
    };
    add_psi(sums.value, [&](const LinearForm& y) {
      const std::vector<double>& w = sums.influence.derivatives;
      double sum = 0;
      for (std::size_t i = 0; i < w.size(); ++i)
        sum += w[i] * (i < size() ? y[i] : apply_form(g_.moments.at(i - size()), y));
      return sum;
    });
    sums.further.resize(g_.moments.size());
    for (std::size_t k = 0; k < g_.moments.size(); ++k)
      add_psi(sums.further[k], [&](const LinearForm& y) { return apply_form(g_.moments[k], y); });
  }

  std::vector<MultilevelMean> means(const StatisticSamples& samples) const override {
    std::vector<MultilevelMean> all{samples.mean(&InfluenceSums::value)};
    LinearForm depends_on_level{};
    for (OutputMean& own : output_means(samples)) {
      depends_on_level.at(all.size() - 1) = own.estimate.same_on_all_levels ? 0 : 1;
      all.push_back({.estimate = std::move(own.estimate)});
    }
    const auto is_same = [&](const auto& product) {
      const auto& [left, right] = product;
      return bound_of_form(left, depends_on_level) + bound_of_form(right, depends_on_level) == 0;
    };
    for (std::size_t k = 0; k < g_.moments.size(); ++k)
      all.push_back(samples.further_mean(k, std::ranges::all_of(g_.moments[k], is_same)));
    return all;
  }
  double value(const Influence& at, std::span<const double> means) const override {
    return product(arguments(at, means));
  }
  std::vector<double> gradient(const Influence& at, std::span<const double> means) const override {
    return gradient_for(at, arguments(at, means));
  }

  void correct(const StatisticSamples& samples, Linearization& linear) const override {
    const Point point = point_of(samples, linear);
    linear.remainder.undefined = point.undefined;
    if (point.undefined) {
      linear.value = point.stays_undefined ? 0 : product(point.x);
      linear.gradient = point.stays_undefined ? std::vector<double>(linear.means.size())
                                              : gradient_for(samples.influence(), point.x);
    }
    linear.gradient[0] *= point.widening;
    // If all samples agree, a share may still be off by the events that they have missed.
    LevelSummary& first = linear.means[0].levels[levels_in_use(samples.levels).front()];
    if (SampleSummary& term = first.outputs[0].term; term.sample_variance == 0 && std::isfinite(g_.range[1]))
      term.estimator_variance =
          samples.assumptions.parameters.variance.missed_events / square(first.size.count());
  }

  /// By the Cauchy–Schwarz inequality, if each output moves by its bound in root mean square.
  double unresolved_bias(const StatisticSamples& samples, double /*value*/) const override {
    LinearForm shifts{};
    LinearForm deviations{};
    const std::vector<OutputMean> outputs = output_means(samples);
    for (std::size_t j = 0; j < size(); ++j) {
      deviations[j] = std::sqrt(outputs[j].estimate.output_variance);
      shifts[j] = outputs[j].unresolved_shift(std::hypot(outputs[j].estimate.mean, deviations[j]));
      if (std::isinf(shifts[j])) return shifts[j];
    }
    const std::vector<double>& w = samples.influence().derivatives;
    double bias = 0;
    for (std::size_t i = 0; i < std::min(w.size(), size()); ++i) bias += std::abs(w[i]) * shifts[i];
    for (std::size_t i = size(); i < w.size(); ++i) {
      for (const auto& [left, right] : g_.moments.at(i - size())) {
        const double moved = bound_of_form(right, shifts);
        bias += std::abs(w[i]) * (bound_of_form(left, shifts) * (bound_of_form(right, deviations) + moved) +
                                  bound_of_form(left, deviations) * moved);
      }
    }
    return bias;
  }

  /// The derivatives need the moments, so they follow in the next one.
  Influence first_influence(const StatisticSamples& samples) const override {
    Influence at;
    for (const OutputMean& own : output_means(samples)) at.centres.push_back(own.estimate.mean);
    return at;
  }
  Influence next_influence(const StatisticSamples& samples, const Linearization& linear,
                           double allowed) const override {
    const Influence& now = samples.influence();
    const bool is_worthwhile =
        linear.remainder.approximation > allowed && (samples.all_kept || !linear.remainder.undefined);
    if (!is_worthwhile && !now.derivatives.empty()) return now;
    const Point point = point_of(samples, linear);
    if (point.stays_undefined) return now;
    Influence at = first_influence(samples);
    at.derivatives = derivatives(point.x);
    return at;
  }

  int degree() const override { return g_.moments.empty() ? 1 : 2; }
  bool needs_only_means() const override { return g_.moments.empty(); }
  std::array<double, 2> range() const override { return g_.range; }
  std::string meaning(const std::string& output) const override { return g_.meaning + " " + output; }
  std::optional<std::string> warning(const Remainder& remainder) const override {
    if (!remainder.undefined) return std::nullopt;
    return std::string("it is unknown, since it divides by ") +
           (needs_only_means() ? "a mean" : "a variance") +
           " that the samples cannot tell from 0. If that is not 0, raise estimator.min_samples.";
  }

 private:
  /// The arguments x, with each denominator at least z errors from 0.
  struct Point {
    std::vector<double> x;
    double widening = 1;
    bool undefined = false;
    bool stays_undefined = false;  ///< Whether further samples are of no use.
  };

  /// The number of outputs.
  [[nodiscard]] std::size_t size() const { return g_.powers.size() - g_.moments.size(); }

  /// μ − t
  [[nodiscard]] LinearForm offset(const Influence& at, std::span<const double> x) const {
    LinearForm y{};
    for (std::size_t j = 0; j < size(); ++j) y[j] = x[j] - at.centres.at(j);
    return y;
  }

  [[nodiscard]] std::vector<double> arguments(const Influence& at, std::span<const double> means) const {
    std::vector<double> x(means.begin() + 1, means.end());
    for (std::size_t k = 0; k < g_.moments.size(); ++k)
      x[size() + k] -= apply_form(g_.moments[k], offset(at, x));
    return x;
  }

  [[nodiscard]] double product(std::span<const double> x, std::size_t without = SIZE_MAX) const {
    double result = 1;
    for (std::size_t i = 0; i < x.size(); ++i) result *= i == without ? 1 : std::pow(x[i], g_.powers[i]);
    return result;
  }

  [[nodiscard]] std::vector<double> derivatives(std::span<const double> x) const {
    std::vector<double> result(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) {
      if (const double p = g_.powers[i]; p != 0) result[i] = p * std::pow(x[i], p - 1) * product(x, i);
    }
    return result;
  }

  /// 1 for ψ₁, and for the other means what its derivatives miss of the true ones.
  [[nodiscard]] std::vector<double> gradient_for(const Influence& at, std::span<const double> x) const {
    std::vector<double> rest = derivatives(x);
    const LinearForm y = offset(at, x);
    for (std::size_t k = 0; k < g_.moments.size(); ++k) {
      for (const auto& [left, right] : g_.moments[k]) {
        for (std::size_t j = 0; j < size(); ++j)
          rest[j] -= rest[size() + k] * (left[j] * apply_form(right, y) + right[j] * apply_form(left, y));
      }
    }
    for (std::size_t i = 0; i < at.derivatives.size(); ++i) rest.at(i) -= at.derivatives[i];
    rest.insert(rest.begin(), 1);
    return rest;
  }

  [[nodiscard]] Point point_of(const StatisticSamples& samples, const Linearization& linear) const {
    std::vector<double> means(linear.means.size());
    std::ranges::transform(linear.means, means.begin(),
                           [](const MultilevelMean& own) { return own.estimate.mean; });
    Point point{arguments(samples.influence(), means)};
    for (std::size_t i = 0; i < point.x.size(); ++i) {
      if (g_.powers[i] >= 0) continue;
      const Estimate& own = linear.means[1 + i].estimate;
      const bool is_variance = i >= size();
      const double reach = kDenominator.errors * own.finite_rmse();
      double& x = point.x[i];
      if (!((is_variance ? x : std::abs(x)) > reach)) {
        point.undefined = true;
        point.stays_undefined |=
            own.finite_rmse() <= kDenominator.zero_resolution * std::sqrt(own.output_variance);
        x = is_variance ? reach : std::copysign(reach, x);
      }
      if (is_variance && has_constant_output(samples)) point.undefined = point.stays_undefined = true;
      point.widening = std::fmax(point.widening, std::fmin(1 / (1 - square(reach / x)), kDenominator.widest));
    }
    return point;
  }

  SmoothFunction g_;
};

}  // namespace

StatisticPointer make_smooth_function(SmoothFunction function) {
  return std::make_shared<SmoothStatistic>(std::move(function));
}

}  // namespace mlqmc::engine
