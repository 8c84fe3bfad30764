#include "engine/rare/failure_mode.hpp"

#include <Eigen/Eigenvalues>
#include <algorithm>

#include "sampling/inverse_normal.hpp"

namespace mlqmc::engine {
namespace {

struct FailureModeParameters {
  /// The limit is a plane if so many points, at this multiple of their usual distance from the design point,
  /// all have |β e| below `flat`.
  Eigen::Index flat_probes = 8;
  double flat_reach = 2;
  double flat = 0.5;
  double flat_if_expected = 1;
  /// The Krylov space for the curvatures has this many blocks, of these sizes with an adjoint and without.
  Eigen::Index blocks = 3;
  Eigen::Index block_by_adjoint = 8;
  Eigen::Index block_by_differences = 3;
  /// Without an adjoint, only so many leading normals are searched for curvature.
  Eigen::Index leading = 32;
  /// A smaller |β κ| is left to e.
  double least_curvature = 0.15;
  /// From β κ = 1 on, the formula for σ² fails.
  double largest_variance = 6;
  /// A larger β κ is a kink.
  double largest_curvature = 2;
  /// Along the design point's direction.
  double least_variance = 0.5;
  /// For m and s.
  Eigen::Index probes = 32;
  double lowest_probe = -2;
  std::uint64_t seed = 12;
};
constexpr FailureModeParameters kFailureMode;
/// Φ(1)
constexpr double kShareWithinDeviation = 0.8413;

Eigen::MatrixXd across(const Eigen::MatrixXd& axes, const Eigen::MatrixXd& vectors) {
  return vectors - axes * (axes.transpose() * vectors);
}

Eigen::MatrixXd side_by_side(const Eigen::MatrixXd& left, const Eigen::MatrixXd& right) {
  Eigen::MatrixXd both(left.rows(), left.cols() + right.cols());
  both.leftCols(left.cols()) = left;
  both.rightCols(right.cols()) = right;
  return both;
}

/// e at the design point plus each offset, in rising order.
std::vector<double> probe(const LimitState& state, const DesignPoint& design,
                          const Eigen::MatrixXd& offsets) {
  std::vector<double> rests;
  for (const double value : state.values_with_noise(offsets.colwise() + design.point())) {
    const double rest = std::isnan(value) ? 0 : design.profile.radius_of(value) - design.radius;
    rests.push_back(std::max(rest, kFailureMode.lowest_probe));
  }
  std::ranges::sort(rests);
  return rests;
}

/// Those parts of the candidates that are new to the orthonormal `basis`, up to `most` of them.
Eigen::MatrixXd new_directions(Eigen::MatrixXd basis, const Eigen::MatrixXd& candidates, Eigen::Index most) {
  constexpr double kDependent = 1e-3;
  const Eigen::Index known = basis.cols();
  for (Eigen::Index k = 0; k < candidates.cols() && basis.cols() < known + most; ++k) {
    const Eigen::VectorXd rest = across(basis, across(basis, candidates.col(k)));
    if (rest.norm() > kDependent * candidates.col(k).norm()) basis = side_by_side(basis, rest.normalized());
  }
  return basis.rightCols(basis.cols() - known);
}

/// By block Lanczos. The change of the level set's slope over a unit step stands for a product with the
/// Hessian, so a monotone function of g has the same curvatures.
void find_curvatures(const LimitState& state, FailureMode& mode) {
  const FailureModeParameters& p = kFailureMode;
  const DesignPoint& design = mode.design;
  const Eigen::Index leading = state.has_adjoint() ? state.size() : std::min(state.size(), p.leading);
  const Eigen::Index block = state.has_adjoint() ? p.block_by_adjoint : p.block_by_differences;
  const auto slopes_at = [&](const Eigen::MatrixXd& offsets) -> Eigen::MatrixXd {
    const Eigen::MatrixXd points = offsets.colwise() + design.point();
    const Eigen::ArrayXd along = state.slopes(points, design.direction);
    const Eigen::VectorXd factors = (along > 0).select(along.inverse(), 0);
    return across(design.direction, state.gradients(points, leading) * factors.asDiagonal());
  };
  const Eigen::VectorXd here = slopes_at(Eigen::VectorXd::Zero(state.size()));
  Eigen::MatrixXd basis = design.direction;
  Eigen::MatrixXd products(state.size(), 0);
  Eigen::MatrixXd last = products;
  for (Eigen::Index k = 0; k < p.blocks; ++k) {
    Eigen::MatrixXd random = state.random_points(block, p.seed + 1 + k, false);
    random.bottomRows(state.size() - leading).setZero();
    const Eigen::MatrixXd next = new_directions(basis, side_by_side(last, random), block);
    if (next.cols() == 0) break;
    last = slopes_at(next).colwise() - here;
    basis = side_by_side(basis, next);
    products = side_by_side(products, last);
  }
  if (products.cols() == 0) return;
  const auto tangents = basis.rightCols(products.cols());
  const Eigen::MatrixXd projected = tangents.transpose() * products;
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> ritz((projected + projected.transpose()) / 2);
  for (Eigen::Index k = 0; k < projected.cols(); ++k) {
    if (!(design.radius * std::abs(ritz.eigenvalues()[k]) > p.least_curvature)) continue;
    mode.principal_directions =
        side_by_side(mode.principal_directions, tangents * ritz.eigenvectors().col(k));
    mode.curvatures.conservativeResize(mode.curvatures.size() + 1);
    mode.curvatures.tail(1)[0] = ritz.eigenvalues()[k];
  }
}

/// m and s. Only the side towards failure counts for s.
std::array<double, 2> fit_rest(const LimitState& state, const FailureMode& mode) {
  const Eigen::MatrixXd offsets = state.random_points(kFailureMode.probes, kFailureMode.seed, true);
  const std::vector<double> rests = probe(
      state, mode.design, across(side_by_side(mode.design.direction, mode.principal_directions), offsets));
  const double median = (rests[rests.size() / 2 - 1] + rests[rests.size() / 2]) / 2;
  return {median, rests[static_cast<std::size_t>(kShareWithinDeviation * kFailureMode.probes)] - median};
}

}  // namespace

double FailureMode::radius_at(const Eigen::VectorXd& point) const {
  return design.direction.dot(point) +
         curvatures.dot((principal_directions.transpose() * point).cwiseAbs2()) / 2;
}

bool is_plane(const LimitState& state, const DesignPoint& design, bool is_expected) {
  const FailureModeParameters& p = kFailureMode;
  const Eigen::MatrixXd offsets = state.random_points(p.flat_probes, p.seed, false);
  const std::vector<double> rests = probe(state, design, p.flat_reach * across(design.direction, offsets));
  return design.radius * std::max(-rests.front(), rests.back()) < (is_expected ? p.flat_if_expected : p.flat);
}

FailureMode fit_failure_mode(const LimitState& state, DesignPoint design, bool plane) {
  FailureMode mode{std::move(design), Eigen::MatrixXd(state.size(), 0)};
  mode.is_plane = plane;
  const double beta = mode.design.radius;
  if (!plane && !state.is_gauge()) find_curvatures(state, mode);
  const auto [m, s] = plane ? std::array{0.0, 0.0} : fit_rest(state, mode);
  const Eigen::ArrayXd variances =
      (1 - beta * mode.curvatures.array()).max(1 / kFailureMode.largest_variance).inverse();
  const Eigen::ArrayXd bends = mode.curvatures.array().min(kFailureMode.largest_curvature / beta) * variances;
  const double radius = (beta - m) / std::sqrt(1 + s * s);
  mode.probability = standard_normal_cdf(-radius) * std::sqrt(variances.prod());
  mode.inefficiency = std::exp(radius * radius * s * s / (1 + s * s));

  // The curvatures rise, so the directions to widen come last.
  const Eigen::Index wider = (variances > 1).count();
  ShiftedDensity& density = mode.density;
  density.axes = side_by_side(mode.design.direction, mode.principal_directions.rightCols(wider));
  density.shift = std::max((beta - m) / (1 + s * s) - bends.sum() / 2, 0.0);
  density.scales.resize(1 + wider);
  density.scales[0] = std::sqrt((kFailureMode.least_variance + s * s + bends.square().sum() / 2) / 2);
  density.scales.tail(wider) = variances.tail(wider).sqrt();
  return mode;
}

}  // namespace mlqmc::engine
