#include "problems/field/uncertain_kriging.hpp"

#include <fmt/core.h>

#include "common/parallel.hpp"

namespace mlqmc::inline problems {
namespace {

constexpr std::size_t kConditionedNodesPerTask = 1024;

/// In a lower triangle that is stored row by row.
std::size_t triangle_at(std::size_t row, std::size_t column) { return row * (row + 1) / 2 + column; }

/// Cholesky's factor L of a matrix that differs from lane to lane.
template <class EntryAt>
std::vector<Pack> factor_in_lanes(std::size_t n, const EntryAt& entry) {
  std::vector<Pack> factor(triangle_at(n, 0));
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      Pack rest = entry(i, j);
      for (std::size_t k = 0; k < j; ++k) rest -= factor[triangle_at(i, k)] * factor[triangle_at(j, k)];
      factor[triangle_at(i, j)] =
          j < i ? rest / factor[triangle_at(j, j)] : by_lane([](Real x) { return std::sqrt(x); }, rest);
    }
  }
  return factor;
}

/// x ← L⁻¹ x
void substitute_forward(std::span<const Pack> factor, std::span<Pack> x) {
  for (std::size_t i = 0; i < x.size(); ++i) {
    for (std::size_t k = 0; k < i; ++k) x[i] -= factor[triangle_at(i, k)] * x[k];
    x[i] = x[i] / factor[triangle_at(i, i)];
  }
}

/// x ← L⁻ᵀ x
void substitute_backward(std::span<const Pack> factor, std::span<Pack> x) {
  for (std::size_t i = x.size(); i-- > 0;) {
    x[i] = x[i] / factor[triangle_at(i, i)];
    for (std::size_t k = 0; k < i; ++k) x[k] -= factor[triangle_at(i, k)] * x[i];
  }
}

}  // namespace

UncertainKriging::UncertainKriging(FieldParameters field, Mesh mesh,
                                   std::vector<FieldObservation> observations)
    : field_(std::move(field)), mesh_(std::move(mesh)), observations_(std::move(observations)) {
  const std::size_t n = observations_.size();
  const bool has_noise =
      std::ranges::max(observations_, {}, &FieldObservation::noise_variance).noise_variance > 0;
  if (field_.lengths && n > kMostRefactoredObservations) {
    throw std::invalid_argument(
        fmt::format("with an uncertain correlation length, there may be at most {} observations; thin them "
                    "out, or give the length as a number",
                    kMostRefactoredObservations));
  }
  const bool refactors = !field_.lengths && has_noise && (field_.lognormal || field_.variance.is_uncertain());
  if (refactors && n > kMostRefactoredObservations) {
    throw std::invalid_argument(
        fmt::format("with noise and an uncertain variance, there may be at most {} observations; thin them "
                    "out. So many fix the variance closely, so you may also give it as a number",
                    kMostRefactoredObservations));
  }
  const FieldMoments typical = field_.at(mesh_, n, [&](Index k) { return observations_[k].place; });
  std::vector<Observation> zeros;
  for (std::size_t k = 0; k < n; ++k) {
    const double noise = std::sqrt(observations_[k].noise_variance) / typical.deviations[k];
    zeros.push_back({observations_[k].place.point, 0, refactors ? 0 : noise});
  }
  of_sampler_ = std::make_shared<Kriging>(field_.matern, zeros);
  for (std::size_t k = 0; refactors && k < n; ++k) {
    std::vector<double> row(n);
    row[k] = 1;
    std::ranges::copy_n(of_sampler_->solve(row).begin(), k + 1, std::back_inserter(precisions_));
    of_sampler_->correlations(zeros[k].point, row);
    row[k] += kKrigingJitter;
    std::ranges::copy_n(row.begin(), k + 1, std::back_inserter(correlations_));
  }
}

BatchFunction UncertainKriging::at_observations(const SpatialFunction& function) const {
  return {function, mesh_, observations_.size(), [&](Index k) { return observations_[k].place; }};
}

UncertainKriging::Moments UncertainKriging::moments(const ParameterBatch& parameters) const {
  std::vector<Pack> means(mean_.size());
  std::vector<Pack> variances(variance_.size());
  mean_.evaluate(parameters, means);
  variance_.evaluate(parameters, variances);
  Moments result{std::vector<Pack>(observations_.size()), std::vector<Pack>(observations_.size())};
  if (field_.lengths) result.length_ratios = field_.lengths->ratios(parameters);
  for (std::size_t k = 0; k < observations_.size(); ++k) {
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      const double mean = means[mean_.position(k)][lane];
      double variance = variances[variance_.position(k)][lane];
      if (variance == 0) {
        parameters.errors->fail(lane, field_.variance.path() +
                                          ": it is 0 at an observation, so the field cannot "
                                          "be conditioned; keep its parameters above 0");
        variance = 1;
      }
      std::tie(result.means[k][lane], result.deviations[k][lane]) =
          field_.lognormal ? moments_of_logarithm(mean, variance) : std::pair{mean, std::sqrt(variance)};
    }
  }
  return result;
}

UncertainKriging::System::System(const UncertainKriging& kriging, const ParameterBatch& parameters)
    : kriging_(&kriging), moments_(kriging.moments(parameters)) {
  const std::span<const FieldObservation> observations = kriging.observations();
  for (std::size_t k = 0; k < observations.size(); ++k)
    values_.push_back((Pack::filled(observations[k].value) - moments_.means[k]) / deviations()[k]);
  if (kriging.normals() == 0 && !kriging.field_.lengths) return;
  if (!parameters.values.empty()) normals_ = parameters.values.last(kriging.normals());
  for (std::size_t k = 0; k < observations.size(); ++k)
    noise_.push_back(Pack::filled(std::sqrt(observations[k].noise_variance)) / deviations()[k]);
  std::vector<Pack> correlations(triangle_at(observations.size(), 0));
  std::ranges::transform(kriging.correlations_, correlations.begin(), Pack::filled);
  if (kriging.field_.lengths) {
    std::ranges::transform(moments_.length_ratios, shrinkage_.begin(),
                           [](const Pack& ratio) { return Pack::filled(1) / (ratio * ratio); });
    const Kriging& typical = *kriging.of_sampler_;
    for (std::size_t i = 0; i < observations.size(); ++i) {
      typical.correlations(typical.scaled(typical.points()[i]), shrinkage_,
                           std::span(correlations).subspan(triangle_at(i, 0), i));
      correlations[triangle_at(i, i)] = Pack::filled(1 + kKrigingJitter);
    }
  }
  factor_ = factor_in_lanes(observations.size(), [&](std::size_t i, std::size_t j) {
    return correlations[triangle_at(i, j)] + (i == j ? noise_[i] * noise_[i] : Pack{});
  });
}

void UncertainKriging::System::condition(std::span<const Pack> observed, std::span<const Pack> errors,
                                         std::span<const Point> places, std::span<Pack> field) const {
  std::vector<Pack> misfits = values_;
  for (std::size_t k = 0; k < misfits.size(); ++k) misfits[k] -= observed[k] + noise_[k] * errors[k];
  const std::vector<Pack> weights = solve(misfits);
  for_each_range(field.size(), kConditionedNodesPerTask, [&](std::size_t first, std::size_t last) {
    std::vector<Pack> correlations(weights.size());
    for (std::size_t node = first; node < last; ++node) {
      kriging_->of_sampler_->correlations(places[node], shrinkage_, correlations);
      for (std::size_t k = 0; k < weights.size(); ++k) field[node] += correlations[k] * weights[k];
    }
  });
}

std::vector<Pack> UncertainKriging::System::solve(std::span<const Pack> x) const {
  if (factor_.empty()) return kriging_->of_sampler_->solve(x);
  std::vector<Pack> result(x.begin(), x.end());
  substitute_forward(factor_, result);
  substitute_backward(factor_, result);
  return result;
}

Pack UncertainKriging::System::log_determinant() const {
  Pack sum{};
  for (std::size_t k = 0; k < values_.size(); ++k) {
    const Pack root = factor_.empty() ? deviations()[k] : deviations()[k] * factor_[triangle_at(k, k)];
    sum += by_lane([](Real x) { return 2 * std::log(x); }, root);
  }
  return sum;
}

std::vector<Pack> UncertainKriging::System::weights() const {
  std::vector<Pack> result = solve(values_);
  if (normals_.empty()) return result;
  const std::vector<Pack> factor = factor_in_lanes(values_.size(), [&](std::size_t i, std::size_t j) {
    return Pack::filled(i == j ? 1 : 0) + kriging_->precisions_[triangle_at(i, j)] * noise_[i] * noise_[j];
  });
  std::vector<Pack> errors(normals_.begin(), normals_.end());
  substitute_backward(factor, errors);
  std::ranges::transform(errors, noise_, errors.begin(), std::multiplies());
  std::ranges::transform(result, kriging_->of_sampler_->solve(errors), result.begin(), std::plus());
  return result;
}

}  // namespace mlqmc::inline problems
