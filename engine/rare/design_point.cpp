#include "engine/rare/design_point.hpp"

#include <algorithm>

namespace mlqmc::engine {
namespace {

constexpr std::array kProfileRadii{-6.0, -3.0, 0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, kFarthestRadius};
constexpr Eigen::Index kOriginInProfile = 2;

/// The shares of the way to the gradient that a step tries.
constexpr std::array kTurns{1.0, 0.7, 0.5, 0.3, 0.15, 0.07};
constexpr int kMostGradients = 16;
/// The search ends once the point moves by less than this. An error e multiplies the variance by exp(e²).
constexpr double kSettledMove = 0.5;
/// A gradient is taken this share of the way short of a corner, where it would be undefined.
constexpr double kShortOfCorner = 0.1;
constexpr int kHildrethSweeps = 50;

/// The tangent planes of g so far. Where several conditions must hold at once, g has kinks at which its
/// gradient leads nowhere, and these planes meet near the design point.
class TangentPlanes {
 public:
  void add(const Eigen::VectorXd& point, double value, const Eigen::VectorXd& gradient) {
    if (std::isfinite(value)) planes_.push_back({gradient, value - gradient.dot(point)});
  }

  /// The point nearest to the origin at which all of them reach the value (Hildreth, Naval Res. Logist. Q. 4,
  /// 1957).
  [[nodiscard]] Eigen::VectorXd corner(double value, Eigen::Index size) const {
    Eigen::VectorXd point = Eigen::VectorXd::Zero(size);
    std::vector<double> multipliers(planes_.size());
    for (int sweep = 0; sweep < kHildrethSweeps; ++sweep) {
      for (std::size_t k = 0; k < planes_.size(); ++k) {
        const auto& [gradient, offset] = planes_[k];
        const double change =
            std::max((value - offset - gradient.dot(point)) / gradient.squaredNorm(), -multipliers[k]);
        multipliers[k] += change;
        point += change * gradient;
      }
    }
    return point;
  }

 private:
  struct Plane {
    Eigen::VectorXd gradient;
    double offset;
  };

  std::vector<Plane> planes_;
};

/// The best of the corner's direction and those on the way to the gradient's; nothing if none is better.
std::optional<Eigen::VectorXd> turned(const LimitState& state, const DesignPoint& now,
                                      const Eigen::VectorXd& towards, const Eigen::VectorXd& corner) {
  Eigen::MatrixXd directions(state.size(), kTurns.size() + 2);
  directions.col(0) = now.direction;
  for (std::size_t k = 0; k < kTurns.size(); ++k)
    directions.col(k + 1) = (now.direction + kTurns[k] * (towards - now.direction)).normalized();
  directions.rightCols(1) = corner.normalized();
  const Eigen::VectorXd values = state.values(now.radius * directions);
  Eigen::Index best = 0;
  for (Eigen::Index k = 1; k < values.size(); ++k) best = values[k] > values[best] ? k : best;
  return best > 0 ? std::optional<Eigen::VectorXd>(directions.col(best)) : std::nullopt;
}

/// Whether the gradient's ray falls short of what the tangent plane at `start` promises.
bool is_blocked(const DesignPoint& ray, const Eigen::VectorXd& start, double value) {
  const double promised = ray.direction.dot(start) + kSettledMove;
  return !start.isZero(0) && ray.profile.at(std::max(promised, 1.0)) < value;
}

/// Turns `best` if that raises g, and returns where to take the next gradient; nothing if it has settled.
std::optional<Eigen::VectorXd> advance(const LimitState& state, const FailureCriterion& criterion,
                                       const TangentPlanes& planes, const Eigen::VectorXd& towards,
                                       DesignPoint& best) {
  const Eigen::VectorXd before = best.point();
  const Eigen::VectorXd corner =
      planes.corner(criterion.threshold.value_or(best.profile.at(best.radius)), state.size());
  if (const auto direction = turned(state, best, towards, corner))
    best = on_ray(state, criterion, *direction);
  if ((best.point() - before).norm() > kSettledMove) return best.point();
  Eigen::VectorXd trial = corner + kShortOfCorner * (best.point() - corner);
  if ((trial - best.point()).norm() < kSettledMove) return std::nullopt;
  return trial;
}

}  // namespace

Profile::Profile(const LimitState& state, const Eigen::VectorXd& direction)
    : values_(state.values(direction * Eigen::RowVectorXd::Map(kProfileRadii.data(), kProfileRadii.size()))) {
  for (Eigen::Index k = kOriginInProfile + 1; k < values_.size(); ++k)
    values_[k] = std::fmax(values_[k], values_[k - 1]);
  for (Eigen::Index k = kOriginInProfile; k-- > 0;) values_[k] = std::fmin(values_[k], values_[k + 1]);
}

double Profile::at(double radius) const {
  const auto k =
      std::lower_bound(kProfileRadii.begin() + 1, kProfileRadii.end() - 1, radius) - kProfileRadii.begin();
  return std::lerp(values_[k - 1], values_[k],
                   (radius - kProfileRadii[k - 1]) / (kProfileRadii[k] - kProfileRadii[k - 1]));
}

double Profile::radius_of(double value) const {
  const auto k = std::ranges::find_if(values_, [&](double own) { return own >= value; }) - values_.begin();
  if (k == 0 || k == values_.size()) return k == 0 ? kProfileRadii.front() : kFarthestRadius;
  return std::lerp(kProfileRadii[k - 1], kProfileRadii[k],
                   (value - values_[k - 1]) / (values_[k] - values_[k - 1]));
}

DesignPoint on_ray(const LimitState& state, const FailureCriterion& criterion,
                   const Eigen::VectorXd& direction) {
  const Profile profile(state, direction);
  return {direction, profile,
          criterion.threshold ? profile.radius_of(*criterion.threshold) : criterion.radius};
}

std::optional<DesignPoint> find_design_point(const LimitState& state, const FailureCriterion& criterion,
                                             const Eigen::VectorXd& start,
                                             const std::function<bool(const Eigen::VectorXd&)>& is_known) {
  std::optional<DesignPoint> found;
  TangentPlanes planes;
  Eigen::VectorXd point = start;
  for (int k = 0; k < kMostGradients; ++k) {
    const double value = state.value(point);
    const Eigen::VectorXd gradient = state.gradient(point, value);
    if (gradient.isZero(0)) break;
    const Eigen::VectorXd towards = gradient.stableNormalized();
    planes.add(point, value, gradient);
    const bool is_first = !found;
    if (is_first) found = on_ray(state, criterion, towards);
    if (!is_first && found->radius * (towards - found->direction).norm() < kSettledMove / 2) break;
    const bool blocked = is_first && is_blocked(*found, start, value);
    if (blocked) found = on_ray(state, criterion, start.normalized());
    const std::optional<Eigen::VectorXd> next = is_first && !blocked
                                                    ? std::optional(found->point())
                                                    : advance(state, criterion, planes, towards, *found);
    if (is_known(found->direction)) return std::nullopt;
    if (!next || (*next - point).norm() < kSettledMove) break;
    point = *next;
  }
  return found && found->profile.at(kFarthestRadius) > found->profile.at(0) ? found : std::nullopt;
}

}  // namespace mlqmc::engine
