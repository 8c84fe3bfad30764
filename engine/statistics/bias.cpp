#include "engine/statistics/bias.hpp"

#include <algorithm>

namespace mlqmc::engine {
namespace {

using Vector = MeansPosterior::Vector;
constexpr std::size_t kSize = std::tuple_size_v<Vector>;

/// The grid of α: these do not fall, and the others go from kSlowestAlpha to 6 in equal ratios.
constexpr std::array kDivergentAlphas{-2.0, -1.0, -0.4, 0.03};
constexpr int kAlphas = 28;
constexpr double kAlphaRatio = 1.164;
/// Beside that of the likeliest hypothesis.
constexpr double kNegligibleWeight = 1e-5;
/// Of the iteration for τ².
constexpr int kScaleRounds = 6;

/// The means in units of the largest, and the next level. Positions are in halvings beyond the finest level.
struct Data {
  std::size_t count = 0;
  double unit = 0;
  double root_mean_square = 0;  ///< Of a difference on the finest level.
  Vector position{};
  Vector step{};
  Vector mean{};
  Vector variance{};
};

Data scaled_data(std::span<const LevelMean> means, double next_step) {
  Data data{means.size()};
  for (const LevelMean& each : means)
    data.unit = std::max({data.unit, std::abs(each.mean), std::sqrt(each.variance)});
  for (std::size_t k = 0; k < means.size() && data.unit > 0; ++k) {
    data.position[k] = means[k].halvings - means.back().halvings;
    data.step[k] = means[k].step;
    data.mean[k] = means[k].mean / data.unit;
    data.variance[k] = square(std::sqrt(means[k].variance) / data.unit) + square(kRoundOff);
  }
  data.root_mean_square = std::hypot(means.back().mean, std::sqrt(means.back().sample_variance)) / data.unit;
  data.position[data.count] = data.step[data.count] = next_step;
  return data;
}

/// The means and T for a bias ∝ h^α, scaled so that a last step of one halving has the mean 1.
Vector power_law(const Data& data, double alpha) {
  const double tail = 1 / (std::exp2(alpha) - 1);
  Vector shape{};
  double before = std::exp2(-alpha * (data.position[0] - data.step[0]));
  for (std::size_t k = 0; k <= data.count; ++k) {
    const double bias = std::exp2(-alpha * data.position[k]);
    shape[k] = tail * (before - bias);
    before = bias;
  }
  shape[data.count + 1] = tail;
  return shape;
}

struct Scale {
  double variance = 0;  ///< τ²
  double means = 0;     ///< How many means it rests on.
};

/// By the weights of Fisher's scoring. The noise is added where maximum likelihood would subtract it, as a
/// mean that is lost in its noise may be that large.
Scale fit_scale(const Data& data, const Vector& shape) {
  Vector noise{};
  Vector squares{};
  for (std::size_t k = 0; k < data.count; ++k) {
    noise[k] = data.variance[k] / square(shape[k]);
    squares[k] = square(data.mean[k] / shape[k]) + noise[k];
  }
  Scale scale{std::ranges::max(squares)};
  for (int round = 0; round < kScaleRounds; ++round) {
    double total = 0;
    double largest = 0;
    double sum = 0;
    for (std::size_t k = 0; k < data.count; ++k) {
      const double weight = square(scale.variance / (scale.variance + noise[k]));
      total += weight;
      largest = std::max(largest, weight);
      sum += weight * squares[k];
    }
    scale = {sum / total, total / largest};
  }
  return scale;
}

/// E τ² over the fitted τ². Above that, the posterior of ln τ from k means falls like τ^−k, up to `ceiling`
/// times the fit.
double uncertainty_of_scale(double means, double ceiling) {
  if (!(ceiling > 1)) return 1;
  const double range = std::log(ceiling);
  const auto integral = [&](double power) { return power == 0 ? range : std::expm1(power * range) / power; };
  return integral(2 - means) / integral(-means);
}

using Matrix = std::array<Vector, kSize>;

/// The correlation of a_l between the levels, if `rho` is that over one halving.
Matrix correlations(const Data& data, double rho) {
  Matrix matrix{};
  for (std::size_t i = 0; i <= data.count; ++i) {
    matrix[i][i] = 1;
    const double factor = std::pow(rho, data.step[i]);
    for (std::size_t j = 0; j < i; ++j) matrix[i][j] = matrix[j][i] = factor * matrix[i - 1][j];
  }
  return matrix;
}

/// The prior covariance of the first term. T is the next mean and a geometric series after it.
Matrix leading_term(const Data& data, const Vector& shape, double alpha, Matrix matrix, double rho) {
  const std::size_t next = data.count;
  const std::size_t tail = next + 1;
  const double q = std::exp2(-std::max(alpha, kSlowestAlpha));
  const double rest = shape[tail] - shape[next];
  const double with_next = rho * (1 - q) / (1 - q * rho);
  const double own = (1 - q) / (1 + q) * (1 + q * rho) / (1 - q * rho);
  for (std::size_t i = 0; i <= next; ++i) {
    matrix[i][tail] = matrix[tail][i] = shape[i] * matrix[i][next] * (shape[next] + rest * with_next);
    for (std::size_t j = 0; j <= next; ++j) matrix[i][j] *= shape[i] * shape[j];
  }
  matrix[tail][tail] = square(shape[next]) + 2 * shape[next] * rest * with_next + square(rest) * own;
  return matrix;
}

/// Of the Y_l, by Gaussian elimination.
double log_likelihood(const Data& data, Matrix covariance) {
  Vector residual = data.mean;
  double determinant = 1;
  double misfit = 0;
  for (std::size_t k = 0; k < data.count; ++k) {
    const double pivot = std::max(covariance[k][k], 0.0) + data.variance[k];
    determinant *= pivot;
    misfit += square(residual[k]) / pivot;
    for (std::size_t i = k + 1; i < data.count; ++i) {
      const double factor = covariance[k][i] / pivot;
      residual[i] -= factor * residual[k];
      for (std::size_t j = i; j < data.count; ++j) covariance[i][j] -= factor * covariance[k][j];
    }
  }
  return -(std::log(determinant) + misfit) / 2;
}

/// Conditions a Gaussian with `factor` times this covariance on one Y_l after another.
MeansPosterior condition(const Data& data, const Matrix& covariance, double factor) {
  MeansPosterior fit{data.count, {}, covariance};
  for (Vector& row : fit.covariance) {
    for (double& entry : row) entry *= factor;
  }
  for (std::size_t k = 0; k < data.count; ++k) {
    const Vector column = fit.covariance[k];
    const double inverse = 1 / (std::max(column[k], 0.0) + data.variance[k]);
    const double residual = data.mean[k] - fit.mean[k];
    for (std::size_t i = 0; i < kSize; ++i) {
      const double gain = column[i] * inverse;
      fit.mean[i] += gain * residual;
      for (std::size_t j = 0; j < kSize; ++j) fit.covariance[i][j] -= gain * column[j];
    }
    // Without the cancellation that a nearly exact mean would suffer.
    for (std::size_t i = 0; i < kSize; ++i)
      fit.covariance[i][k] = fit.covariance[k][i] = column[i] * inverse * data.variance[k];
  }
  return fit;
}

/// β/2 over the last three steps, less its standard error; NaN if the variances do not show it.
double strong_rate(std::span<const LevelMean> means) {
  // A level that has seen no event has only a predicted variance.
  while (means.size() > 2 && means.back().events == 0) means = means.first(means.size() - 1);
  const LevelMean& first = means[means.size() - std::min<std::size_t>(means.size(), 4)];
  const LevelMean& last = means.back();
  const double fall = first.sample_variance / last.sample_variance * square(last.step / first.step);
  const double error = std::sqrt(1 / (1 + first.events) + 1 / (1 + last.events));
  return std::isnormal(fall) ? std::log2(fall / std::exp(error)) / (last.halvings - first.halvings) / 2
                             : kUnknown;
}

struct Order {
  double alpha;
  double prior;
};

std::vector<Order> prior_orders(double strong, std::optional<double> given, const BiasParameters& p) {
  std::vector<Order> orders;
  orders.reserve(kAlphas + kDivergentAlphas.size() + 1);
  const double median = std::fmax(std::fmin(4 * strong, 1), p.least_median);
  double alpha = kSlowestAlpha;
  double total = 0;
  for (int k = 0; k < kAlphas && alpha < given.value_or(HUGE_VAL); ++k, alpha *= kAlphaRatio) {
    const double below_strong = std::fmax(strong - alpha, 0) / p.strong_rate_scale;
    orders.push_back({alpha, std::exp(-square(std::log(alpha / median) / p.alpha_scale) / 2) *
                                 std::max(std::exp(-square(below_strong) / 2), square(p.surprise))});
    total += orders.back().prior;
  }
  for (Order& order : orders) order.prior *= (given ? square(p.surprise) : 1) / total;
  if (given) orders.push_back({std::max(*given, kSlowestAlpha), 1});
  for (const double divergent : kDivergentAlphas)
    orders.push_back({divergent, p.surprise / kDivergentAlphas.size()});
  return orders;
}

/// One α and δ.
struct Hypothesis {
  double alpha;
  double scale;        ///< τ, for the last mean.
  double uncertainty;  ///< Of τ².
  Matrix covariance;   ///< The prior one.
  double log_weight = 0;
};

std::vector<Hypothesis> hypotheses(const Data& data, std::span<const Order> orders,
                                   std::optional<double> given, const BiasParameters& p) {
  std::vector<std::pair<double, Matrix>> wanderings;
  for (const double misfit :
       {p.least_misfit, std::sqrt(p.least_misfit * p.largest_misfit), p.largest_misfit}) {
    const double rho = std::sqrt(1 - square(misfit));
    wanderings.emplace_back(rho, correlations(data, rho));
  }
  const Vector first_order = power_law(data, 1);
  std::vector<Hypothesis> all;
  all.reserve(orders.size() * wanderings.size());
  for (const auto [alpha, prior] : orders) {
    const Vector shape = power_law(data, alpha);
    const Scale fit = fit_scale(data, shape);
    const double scale = std::sqrt(fit.variance) * shape[data.count - 1];
    const double uncertainty =
        uncertainty_of_scale(fit.means, p.largest_mean * data.root_mean_square / scale);
    double weight = prior;
    for (const auto& [rho, correlation] : wanderings) {
      const double hidden = alpha > 1 && alpha != given ? square(p.first_order_share) * (1 - square(rho)) : 0;
      Matrix covariance = leading_term(data, shape, alpha, correlation, rho);
      for (std::size_t i = 0; i < kSize; ++i) {
        for (std::size_t j = 0; j < kSize; ++j)
          covariance[i][j] = fit.variance * (covariance[i][j] + hidden * first_order[i] * first_order[j]);
      }
      all.push_back(
          {alpha, scale, uncertainty, covariance, std::log(weight) + log_likelihood(data, covariance)});
      weight *= p.misfit_odds;
    }
  }
  return all;
}

/// The mean and the covariance over the hypotheses whose means fall.
MeansPosterior mixture(const Data& data, std::span<const Hypothesis> all) {
  double largest = -HUGE_VAL;
  for (const Hypothesis& each : all) {
    if (each.alpha >= kSlowestAlpha) largest = std::max(largest, each.log_weight);
  }
  MeansPosterior mixed{data.count};
  double total = 0;
  double divergent = 0;
  for (const Hypothesis& each : all) {
    const double weight = std::exp(each.log_weight - largest);
    if (each.alpha < kSlowestAlpha) divergent += weight;
    if (each.alpha < kSlowestAlpha || weight < kNegligibleWeight) continue;
    total += weight;
    const double share = weight / total;
    const MeansPosterior fit = condition(data, each.covariance, each.uncertainty);
    Vector offset{};
    for (std::size_t i = 0; i < kSize; ++i) offset[i] = fit.mean[i] - mixed.mean[i];
    for (std::size_t i = 0; i < kSize; ++i) {
      mixed.mean[i] += share * offset[i];
      for (std::size_t j = 0; j < kSize; ++j) {
        mixed.covariance[i][j] = (1 - share) * (mixed.covariance[i][j] + share * offset[i] * offset[j]) +
                                 share * fit.covariance[i][j];
      }
    }
    mixed.alpha += share * (each.alpha - mixed.alpha);
    mixed.scale += share * (each.scale - mixed.scale);
  }
  mixed.divergence = 1 - total / (total + divergent);
  return mixed;
}

}  // namespace

MeansPosterior fit_level_means(std::span<const LevelMean> means, double next_step,
                               std::optional<double> alpha, const BiasParameters& p) {
  const Data data = scaled_data(means.last(std::min(means.size(), kFittedMeans)), next_step);
  if (data.unit == 0) return {.count = data.count, .alpha = 1};
  MeansPosterior posterior =
      mixture(data, hypotheses(data, prior_orders(strong_rate(means), alpha, p), alpha, p));
  posterior.scale *= data.unit;
  for (std::size_t i = 0; i < kSize; ++i) {
    posterior.mean[i] *= data.unit;
    for (double& entry : posterior.covariance[i]) entry *= square(data.unit);
  }
  return posterior;
}

}  // namespace mlqmc::engine
