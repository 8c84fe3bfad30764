#include "problems/sde/payoffs.hpp"

#include <cmath>
#include <numbers>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "problems/sde/payoffs.cpp"
#include <hwy/foreach_target.h>

#include "sampling/lanes-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace mlqmc::inline problems::HWY_NAMESPACE {

using namespace sampling::HWY_NAMESPACE;

namespace {

/// A coarse Euler or Milstein step may give S ≤ 0, so its logarithm is taken of at least this share of S(0).
constexpr double kLeastRelativeValue = 1e-6;
/// Keeps quotients finite where the volatility is 0.
constexpr Real kLeastDivisor = kRealIsDouble ? 1e-300 : 1e-30;
/// Within the range of the vectorized exponential.
constexpr Real kLeastExponent = 6 - kLargestExponent;

class PathFunctionals {
 public:
  PathFunctionals(const SdeModel& model, const BrownianSample& noise, const Path& path)
      : model_(&model),
        noise_(&noise),
        stride_(path.stride),
        values_(path.values),
        steps_(path.values.size() - 1),
        h_(model.maturity / static_cast<double>(steps_)) {}

  [[nodiscard]] Reals payoff(const Payoff& payoff) const {
    const auto call = [&](const Reals& value) HWY_ATTR { return max(value - payoff.strike, 0.0); };
    switch (payoff.type) {
      case Payoff::Type::kAsian:
        return call(average());
      case Payoff::Type::kGeometricAsian:
        return call(exp(average_logarithm()));
      case Payoff::Type::kDigital:
        return probability_above(payoff.strike);
      case Payoff::Type::kDownAndOut:
        return call(at(steps_)) * survival_probability(payoff.barrier);
      case Payoff::Type::kLookback:
        return at(steps_) - minimum();
      default:
        return call(at(steps_));
    }
  }

 private:
  [[nodiscard]] HWY_INLINE Reals at(std::size_t k) const { return load(values_[k]); }
  [[nodiscard]] HWY_INLINE Reals brownian(std::size_t k) const { return load(noise_->brownian[k]); }
  /// b_k: the volatility on fine step k, which is frozen at the start of the path's own step.
  [[nodiscard]] HWY_INLINE Reals diffusion(std::size_t k) const {
    return model_->volatility * at(k & ~(stride_ - 1));
  }
  /// The area between a Brownian bridge and its chord has the variance h³ / 12.
  [[nodiscard]] double area_deviation() const { return std::sqrt(h_ * h_ * h_ / 12); }

  [[nodiscard]] Reals average() const {
    Reals chords = 0;
    Reals areas = 0;
    for (std::size_t k = 0; k < steps_; ++k) {
      chords = chords + (at(k) + at(k + 1));
      areas = add_product(areas, diffusion(k), load(noise_->areas[k]));
    }
    return (h_ / 2 * chords + area_deviation() * areas) / model_->maturity;
  }

  /// On a coarse step, the area between W and its chord is that of the two fine steps, plus a triangle.
  [[nodiscard]] Reals average_logarithm() const {
    Reals chords = 0;
    Reals areas = 0;
    Reals before = std::log(model_->initial);
    for (std::size_t k = stride_; k <= steps_; k += stride_) {
      const Reals now = log(max(at(k), kLeastRelativeValue * model_->initial));
      chords = chords + (before + now);
      before = now;
      if (stride_ == 2)
        areas = add_product(areas, h_, brownian(k - 1) - 0.5 * (brownian(k - 2) + brownian(k)));
    }
    for (const Pack& area : noise_->areas) areas = add_product(areas, area_deviation(), load(area));
    return (h_ * static_cast<double>(stride_) / 2 * chords + model_->volatility * areas) / model_->maturity;
  }

  /// Given everything up to the last fine step, an Euler step to the end is Gaussian.
  [[nodiscard]] Reals probability_above(double strike) const {
    const std::size_t start = steps_ - stride_;
    const Reals drift = at(start) * (1 + model_->rate * h_ * static_cast<double>(stride_));
    const Reals mean = add_product(drift, diffusion(start), brownian(steps_ - 1) - brownian(start));
    Pack scores;
    store((mean - strike) / max(abs(diffusion(start)) * std::sqrt(h_), kLeastDivisor), scores);
    for (Real& score : scores.lanes) score = std::erfc(-score / std::numbers::sqrt2) / 2;
    return load(scores);
  }

  [[nodiscard]] Reals survival_probability(double barrier) const {
    Reals probability = 1;
    for (std::size_t k = 0; k < steps_; ++k) {
      const Reals clearance = max(at(k) - barrier, 0.0) * max(at(k + 1) - barrier, 0.0);
      const Reals variance = max(diffusion(k) * diffusion(k) * h_, kLeastDivisor);
      probability = probability * (1.0 - exp(max(-2.0 * clearance / variance, kLeastExponent)));
    }
    return probability;
  }

  [[nodiscard]] Reals minimum() const {
    Reals least = at(0);
    for (std::size_t k = 0; k < steps_; ++k) {
      const Reals rise = at(k + 1) - at(k);
      const Reals spread =
          sqrt(rise * rise - 2 * h_ * diffusion(k) * diffusion(k) * log(load(noise_->minima[k])));
      least = min(least, 0.5 * (at(k) + at(k + 1) - spread));
    }
    return least;
  }

  const SdeModel* model_;
  const BrownianSample* noise_;
  std::size_t stride_;
  std::span<const Pack> values_;
  std::size_t steps_;
  double h_;
};

}  // namespace

void undiscounted_payoff(const Payoff& payoff, const SdeModel& model, const BrownianSample& noise,
                         const Path& path, Pack& out) {
  store(PathFunctionals(model, noise, path).payoff(payoff), out);
}

}  // namespace mlqmc::inline problems::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mlqmc::inline problems {

HWY_EXPORT(undiscounted_payoff);

Pack evaluate(const Payoff& payoff, const SdeModel& model, const BrownianSample& noise, const Path& path) {
  Pack values;
  HWY_DYNAMIC_DISPATCH(undiscounted_payoff)(payoff, model, noise, path, values);
  return std::exp(-model.rate * model.maturity) * values;
}

}  // namespace mlqmc::inline problems
#endif
