#include "engine/posterior/rto_map.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/LU>
#include <numeric>

namespace mlqmc::engine {
namespace {

struct RtoParameters {
  /// A direction is informed above this singular value, and can be kept above the next.
  double informed = 0.3;
  double least_singular_value = 1e-3;
  /// Of η, which is standard normal.
  double tolerance = 3e-4;
  /// It is enough if the model's noise allows no better.
  double noise = 0.03;
  /// Of a step in any one direction.
  double longest_step = 2;
  /// Broyden's method gives way to the true Jacobian after this many steps, or rejected ones in a row.
  int broyden_steps = 15;
  int broyden_rejections = 3;
  int most_halvings = 8;
  int most_evaluations = 120;
  /// Fourth powers of the weights must not overflow.
  double largest_log_weight = 100;
  /// A sample lands on a point if it comes this near.
  double near = 0.05;
};
constexpr RtoParameters kRto;

}  // namespace

SampleNormals SampleNormals::of(const LevelFunction& function, const Batch& batch,
                                std::span<const std::size_t> places) {
  std::vector<std::size_t> samples(batch.size());
  std::iota(samples.begin(), samples.end(), 0);
  return {&batch, std::move(samples), function.normals(batch, places)};
}

SampleNormals SampleNormals::those(const std::function<bool(Eigen::Index)>& condition) const {
  SampleNormals chosen{batch};
  std::vector<Eigen::Index> columns;
  for (Eigen::Index k = 0; k < normals.cols(); ++k) {
    if (!condition(k)) continue;
    columns.push_back(k);
    chosen.samples.push_back(samples[k]);
  }
  chosen.normals = normals(Eigen::all, columns);
  return chosen;
}

MovedSamples SampleNormals::at(std::span<const std::size_t> places) const {
  return {batch, places, samples.size(), [this](std::size_t k, Eigen::VectorXd& out) {
            out = normals.col(k);
            return samples[k];
          }};
}

/// The search for one sample's a, by Broyden's method (Math. Comp. 19, 1965) with backtracking.
class RtoMap::Root {
 public:
  enum class Needs : std::uint8_t { kValues, kJacobian, kNothing };

  Root(const RtoMap& map, std::size_t sample, const Eigen::VectorXd& normals)
      : map_(&map), sample_(sample), inverse_(Eigen::MatrixXd::Identity(map.rank(), map.rank())) {
    const Eigen::VectorXd eta = map.v_.transpose() * normals;
    rest_ = normals + map.shift_ - map.v_ * eta;
    target_ = eta.cwiseQuotient(map.d_);
    trial_ = map.a_at_zero_ + target_;
    shift_term_ = normals.dot(map.shift_);
  }

  /// Away from the mode, its Jacobian is no guide.
  void start_near(const Eigen::VectorXd& normals) {
    trial_ = map_->v_.transpose() * normals;
    differentiated_at_ = -kRto.broyden_steps;
  }

  [[nodiscard]] Needs needs() const { return needs_; }
  [[nodiscard]] bool found() const { return !result_.failed; }
  [[nodiscard]] const Eigen::VectorXd& residuals() const { return r_; }
  [[nodiscard]] PosteriorSample& result() { return result_; }

  /// As MovedSamples::point, for the next evaluation.
  std::size_t point(Eigen::VectorXd& normals) {
    if (needs_ == Needs::kValues) trial_normals_ = rest_ + map_->v_ * trial_;
    normals = needs_ == Needs::kValues ? trial_normals_ : result_.normals;
    return sample_;
  }

  void take_values(const Eigen::VectorXd& values, const Eigen::VectorXd& r, const std::string& failure) {
    const Eigen::VectorXd g = map_->scaled_eta(trial_, r) - target_;
    const bool is_first = evaluations_++ == 0;
    const bool is_valid = r.allFinite();
    const bool accepted = is_first || (is_valid && g.squaredNorm() < g_.squaredNorm());
    if (!is_first && is_valid && (accepted || !is_exact_)) update_inverse(trial_ - a_, g - g_);
    rejections_ = accepted ? 0 : rejections_ + 1;
    if (accepted) {
      a_ = trial_;
      g_ = g;
      r_ = r;
      is_exact_ = false;
      result_.normals = trial_normals_;
      result_.values = values;
      result_.prior_ratio = map_->prior_ratio(r);
    }
    if (is_first && !is_valid) {
      result_.model_failure = failure;
      finish(false);
    } else {
      choose_next();
    }
  }

  void take_jacobian(const Eigen::MatrixXd& jacobian) {
    inverse_ = jacobian.partialPivLu().inverse();
    is_exact_ = true;
    rejections_ = 0;
    differentiated_at_ = evaluations_;
    needs_ = Needs::kValues;
    if (inverse_.allFinite()) {
      set_trial();
    } else {
      finish(false);
    }
  }

  /// The weight is that of the η which the root really has, so an inexact root changes it smoothly.
  void weigh(const Eigen::MatrixXd& jacobian) {
    double log_weight = map_->exponent_at_mode_ - map_->exponent(a_, r_) - shift_term_;
    double sign = 1;
    if (jacobian.size() > 0) {
      const auto factors = jacobian.partialPivLu();
      const Eigen::ArrayXd pivots = factors.matrixLU().diagonal();
      log_weight -= pivots.abs().log().sum();
      sign = pivots.sign().prod() * static_cast<double>(factors.permutationP().determinant());
    }
    result_.failed = !(sign > 0) || std::isnan(log_weight);
    result_.weight =
        sign == 0 || std::isnan(log_weight) ? 0 : std::exp(std::min(log_weight, kRto.largest_log_weight));
  }

 private:
  void update_inverse(const Eigen::VectorXd& step, const Eigen::VectorXd& change) {
    const Eigen::VectorXd predicted = inverse_ * change;
    const double product = step.dot(predicted);
    // A smaller product would make the Jacobian nearly singular, or turn its sign.
    if (product > kRto.tolerance * step.norm() * predicted.norm())
      inverse_ += ((step - predicted) / product) * (step.transpose() * inverse_).eval();
  }

  void finish(bool found) {
    needs_ = Needs::kNothing;
    result_.failed = !found;
  }

  void choose_next() {
    const double error = g_.cwiseProduct(map_->d_).lpNorm<Eigen::Infinity>();
    const bool is_stalled = rejections_ > (is_exact_ ? kRto.most_halvings : kRto.broyden_rejections - 1);
    if (error < kRto.tolerance || (error < kRto.noise && rejections_ > 1)) {
      finish(true);
    } else if ((is_exact_ && is_stalled) || evaluations_ >= kRto.most_evaluations) {
      finish(error < kRto.noise);
    } else if (!is_exact_ && (is_stalled || evaluations_ >= differentiated_at_ + kRto.broyden_steps)) {
      needs_ = Needs::kJacobian;
    } else {
      set_trial();
    }
  }

  void set_trial() {
    const Eigen::VectorXd step = -(inverse_ * g_);
    const double longest = rejections_ > 0 ? (trial_ - a_).lpNorm<Eigen::Infinity>() / 2 : kRto.longest_step;
    trial_ = a_ + std::min(1.0, longest / step.lpNorm<Eigen::Infinity>()) * step;
  }

  const RtoMap* map_;
  std::size_t sample_;
  Eigen::VectorXd rest_;    ///< P (ξ + m)
  Eigen::VectorXd target_;  ///< D⁻¹ Vᵀ ξ
  double shift_term_ = 0;   ///< ξᵀ P m
  Eigen::VectorXd a_;       ///< The best so far,
  Eigen::VectorXd r_;       ///< its residuals,
  Eigen::VectorXd g_;       ///< and its scaled_eta less the target.
  Eigen::VectorXd trial_;
  Eigen::VectorXd trial_normals_;
  Eigen::MatrixXd inverse_;  ///< Of the Jacobian of g,
  bool is_exact_ = false;    ///< and whether that is the true one.
  int evaluations_ = 0;
  int differentiated_at_ = 0;
  int rejections_ = 0;
  Needs needs_ = Needs::kValues;
  PosteriorSample result_;
};

RtoMap::RtoMap(const Mode& mode, std::span<const std::size_t> places, std::optional<Eigen::Index> rank)
    : places_(places) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(mode.jacobian * mode.jacobian.transpose());
  const Eigen::ArrayXd all = solver.eigenvalues().reverse().cwiseMax(0).cwiseSqrt();
  // Squaring has lost the singular values below the root of the round-off.
  const double least = std::max(rank ? kRto.least_singular_value : kRto.informed, 1e-7 * all[0]);
  const Eigen::Index kept = std::min((all > least).count(), rank.value_or(all.size()));
  const Eigen::ArrayXd s = all.head(kept);
  const Eigen::MatrixXd u = solver.eigenvectors().rightCols(kept).rowwise().reverse();
  v_ = mode.jacobian.transpose() * u;
  for (Eigen::Index j = 0; j < kept; ++j) {
    const Eigen::VectorXd overlaps = v_.leftCols(j).transpose() * v_.col(j);
    v_.col(j) = (v_.col(j) - v_.leftCols(j) * overlaps).normalized();
  }
  d_ = (1 + s.square()).sqrt();
  gain_ = (s / (1 + s.square())).matrix().asDiagonal() * u.transpose();
  const Eigen::VectorXd a = v_.transpose() * mode.normals;
  shift_ = mode.normals - v_ * a;
  a_at_zero_ = a - scaled_eta(a, mode.residuals);
  exponent_at_mode_ = exponent(a, mode.residuals);
  log_scale_ = -exponent_at_mode_ - shift_.squaredNorm() / 2 - d_.array().log().sum();
}

Eigen::VectorXd RtoMap::scaled_eta(const Eigen::VectorXd& a, const Eigen::VectorXd& r) const {
  return a.cwiseQuotient(d_.cwiseAbs2()) + gain_ * r;
}

double RtoMap::exponent(const Eigen::VectorXd& a, const Eigen::VectorXd& r) const {
  return (a.squaredNorm() + r.squaredNorm() - scaled_eta(a, r).cwiseProduct(d_).squaredNorm()) / 2;
}

void RtoMap::differentiate(const Residuals& residuals, const Batch& batch, std::span<Root* const> roots,
                           const std::function<void(Root&, const Eigen::MatrixXd&)>& sink) const {
  Eigen::MatrixXd r(gain_.cols(), roots.size());
  for (std::size_t k = 0; k < roots.size(); ++k) r.col(k) = roots[k]->residuals();
  const MovedSamples points{&batch, places_, roots.size(),
                            [&](std::size_t k, Eigen::VectorXd& out) { return roots[k]->point(out); }};
  residuals.along(points, r, v_, [&](std::size_t k, const Eigen::MatrixXd& tangents) {
    Eigen::MatrixXd jacobian = gain_ * tangents;
    jacobian.diagonal() += d_.cwiseAbs2().cwiseInverse();
    sink(*roots[k], jacobian);
  });
}

std::vector<PosteriorSample> RtoMap::transform(const Residuals& residuals, const SampleNormals& points,
                                               bool all_outputs, const Eigen::MatrixXd* starts) const {
  const Batch& batch = *points.batch;
  std::vector<Root> roots;
  for (std::size_t k = 0; k < points.samples.size(); ++k) {
    Root& root = roots.emplace_back(*this, points.samples[k], points.normals.col(k));
    if (starts != nullptr) root.start_near(starts->col(k));
  }
  const auto those = [&](const auto& condition) {
    std::vector<Root*> chosen;
    for (Root& root : roots) {
      if (condition(root)) chosen.push_back(&root);
    }
    return chosen;
  };
  const auto needing = [&](Root::Needs needs) {
    return those([=](const Root& root) { return root.needs() == needs; });
  };
  const LevelFunction::Part part = residuals.part(all_outputs);
  for (;;) {
    const std::vector<Root*> active = needing(Root::Needs::kValues);
    if (active.empty()) {
      // Jacobians wait for each other, so that they share batches.
      const std::vector<Root*> stalled = needing(Root::Needs::kJacobian);
      if (stalled.empty()) break;
      differentiate(residuals, batch, stalled, &Root::take_jacobian);
      continue;
    }
    const Eigen::MatrixXd values = residuals.function().values(
        {&batch, places_, active.size(),
         [&](std::size_t k, Eigen::VectorXd& out) { return active[k]->point(out); }},
        part);
    const Eigen::MatrixXd r = residuals.of_values(values);
    for (std::size_t k = 0; k < active.size(); ++k)
      active[k]->take_values(values.col(k), r.col(k), residuals.function().failure());
  }
  differentiate(residuals, batch, those([](const Root& root) { return root.found(); }), &Root::weigh);
  std::vector<PosteriorSample> samples;
  for (Root& root : roots) samples.push_back(std::move(root.result()));
  return samples;
}

std::vector<double> RtoMap::weights_at(const Residuals& residuals, const SampleNormals& points,
                                       const Eigen::MatrixXd& r) const {
  SampleNormals sources = points;
  for (Eigen::Index k = 0; k < r.cols(); ++k) {
    const Eigen::VectorXd normals = points.normals.col(k);
    const Eigen::VectorXd a = v_.transpose() * normals;
    sources.normals.col(k) = normals - shift_ + v_ * (scaled_eta(a, r.col(k)).cwiseProduct(d_) - a);
  }
  std::vector<double> weights;
  for (const PosteriorSample& sample : transform(residuals, sources, false)) {
    const bool lands =
        sample.weight > 0 && (sample.normals - points.normals.col(std::ssize(weights))).norm() < kRto.near;
    weights.push_back(lands ? sample.weight : HUGE_VAL);
  }
  return weights;
}

}  // namespace mlqmc::engine
