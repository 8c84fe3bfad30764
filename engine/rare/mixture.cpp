#include "engine/rare/mixture.hpp"

#include <algorithm>
#include <numbers>

#include "engine/layers/weighting.hpp"

namespace mlqmc::engine {
namespace {

/// Two components are alike if their means are nearer than this.
constexpr double kAlikeMeans = 0.5;
constexpr double kShareMargin = 0x1p-53;

bool are_alike(const ShiftedDensity& a, const ShiftedDensity& b) {
  const Eigen::Index shared = std::min(a.axes.rows(), b.axes.rows());
  const double product = a.mean().head(shared).dot(b.mean().head(shared));
  return a.axes.cols() == b.axes.cols() &&
         a.shift * a.shift + b.shift * b.shift - 2 * product < kAlikeMeans * kAlikeMeans;
}

}  // namespace

void Mixture::add(const ShiftedDensity& density, double share) {
  total_share_ += share;
  const auto alike = std::ranges::find_if(
      components_, [&](const Component& own) { return are_alike(own.density, density); });
  if (alike != components_.end()) {
    alike->share += share;
    return;
  }
  Eigen::Index rows = density.axes.rows();
  while (density.axes.row(rows - 1).isZero(0)) --rows;
  components_.push_back({{density.axes.topRows(rows), density.scales, density.shift}, share});
  size_ = std::max(size_, rows);
}

bool Mixture::move(double u, Eigen::VectorXd& normals) const {
  if (u < kDefensiveShare || components_.empty()) return false;
  double place = (u - kDefensiveShare) / (1 - kDefensiveShare) * total_share_;
  auto own = components_.begin();
  for (; own + 1 != components_.end() && place >= own->share; ++own) place -= own->share;
  const double within = std::clamp(place / own->share, kShareMargin, 1 - kShareMargin);
  const double laplace = within < 0.5 ? std::log(2 * within) : -std::log(2 * (1 - within));
  const auto& [axes, scales, shift] = own->density;
  auto moved = normals.head(axes.rows());
  for (Eigen::Index k = 0; k < axes.cols(); ++k) {
    const double now = axes.col(k).dot(moved);
    moved += ((k == 0 ? shift + scales[0] * laplace : scales[k] * now) - now) * axes.col(k);
  }
  return true;
}

double Mixture::weight(const Eigen::VectorXd& normals) const {
  if (components_.empty()) return 1;
  double ratio = 0;
  for (const auto& [density, share] : components_) {
    double exponent = 0;
    for (Eigen::Index k = 0; k < density.axes.cols(); ++k) {
      const double x = density.axes.col(k).dot(normals.head(density.axes.rows()));
      const double standardized = (k == 0 ? x - density.shift : x) / density.scales[k];
      exponent += x * x / 2 - (k == 0 ? std::abs(standardized) : standardized * standardized / 2);
    }
    ratio += share * std::exp(exponent) * std::sqrt(std::numbers::pi / 2) / density.scales.prod();
  }
  return 1 / (kDefensiveShare + (1 - kDefensiveShare) * ratio / total_share_);
}

}  // namespace mlqmc::engine
