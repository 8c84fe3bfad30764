#include "problems/diffusion/transport/curved_path.hpp"

namespace mlqmc::inline problems {
namespace {

/// A step aims this much beyond the facet that a straight path would meet, so that it seldom falls short.
constexpr double kOvershoot = 1.25;
/// The share of a step that ends on a facet is found to this accuracy.
constexpr double kCutAccuracy = 1e-3;
/// A particle is on a well's wall within this share of the radius.
constexpr double kOnWall = 1e-4;
/// A well has caught a particle where all other flow is this much slower than its own.
constexpr double kOtherFlowShare = 0.25;
/// A particle crosses a facet where the other side takes this share of the water that arrives there, or of
/// all that its cell exchanges.
constexpr double kPassingShare = 0.1;
constexpr int kMostStepsInCell = 400;

Barycentric plus_multiple(Barycentric a, double factor, const Barycentric& b) {
  for (std::size_t j = 0; j < a.size(); ++j) a[j] += factor * b[j];
  return a;
}

/// Takes away a Raviart–Thomas field, which leaves the flow through the other facets as it is.
Barycentric along_walls(Barycentric speeds, const Barycentric& at, std::bitset<4> walls) {
  for (std::size_t j = 0; walls.any() && j < at.size(); ++j) {
    if (!walls[j] || speeds[j] >= 0) continue;
    speeds = plus_multiple(speeds, speeds[j], at);
    speeds[j] = 0;
  }
  return speeds;
}

/// The time from a distance r to the radius, at a speed that is `draw` there and grows like r^-power, plus a
/// small constant `drift`.
double radial_time(int power, double distance, double radius, double draw, double drift) {
  const double ratio = radius / distance;
  double mean = 0;
  for (int k = 0; k <= power; ++k) mean = mean * ratio + 1.0 / (power + 1);
  const double weight = std::lerp((power + 1.0) / (2 * power + 1), 1.0, ratio);
  return (distance - radius) * mean / (draw + weight * drift);
}

/// The continuous extension of a Runge–Kutta step, of third order. Its t runs from 0 to 1.
struct StepCubic {
  std::array<Barycentric, 4> coefficients;

  [[nodiscard]] double at(std::size_t j, double t) const {
    return coefficients[0][j] + t * (coefficients[1][j] + t * (coefficients[2][j] + t * coefficients[3][j]));
  }

  /// Where coordinate j falls to 0, given that it is negative at `end`. It is never 0, so that a particle
  /// that turns back to its facet at once gets on.
  [[nodiscard]] double root(std::size_t j, double end) const {
    double inside = 0;
    while (end - inside > kCutAccuracy) {
      const double middle = (inside + end) / 2;
      const bool is_beyond = at(j, middle) < 0;
      std::tie(inside, end) = std::pair{is_beyond ? inside : middle, is_beyond ? middle : end};
    }
    const double before = at(j, inside);
    return before > 0 ? std::lerp(inside, end, before / (before - at(j, end))) : end;
  }
};

}  // namespace

CurvedPath::CurvedPath(ConservativeFlux::Worker& flux, Index cell, std::size_t lane)
    : flux_(&flux),
      cell_(cell),
      lane_(lane),
      wells_(flux.flux().well_terms(cell)),
      simplex_(flux.flux().mesh().cell_simplex(cell)),
      coordinates_(simplex_),
      scale_(simplex_.dimension * flux.flux().cell_measure(cell)) {
  const ConservativeFlux::Worker::Outflows& outflows = flux.outflows(cell);
  for (std::size_t j = 0; j < rest_.size(); ++j) rest_[j] = outflows[j][lane];
  for (const double outflow : rest_) gross_flow_ += std::abs(outflow);
  for (const auto& well : wells_)
    rest_ = plus_multiple(rest_, -flux.strength(well, lane), well.near->outflows);
  divergence_ = dot(rest_, Barycentric{1, 1, 1, 1});
}

Barycentric CurvedPath::velocity(const Barycentric& at, std::bitset<4> walls) const {
  const Point point = simplex_.at(at);
  Point flux{};
  for (const auto& well : wells_)
    flux = flux + scale_ * flux_->strength(well, lane_) * well.field->flux(point);
  Barycentric speeds;
  for (std::size_t j = 0; j < at.size(); ++j)
    speeds[j] = divergence_ * at[j] - rest_[j] + dot(coordinates_.gradients[j], flux);
  return along_walls(speeds, at, walls);
}

bool CurvedPath::is_at_rest(const Barycentric& at) const {
  const Barycentric speeds = velocity(at);
  return std::sqrt(dot(speeds, speeds)) <= kRestingSpeed * gross_flow_;
}

CurvedPath::Outlook CurvedPath::outlook(const Barycentric& at, const Barycentric& speeds,
                                        double elapsed) const {
  const Point point = simplex_.at(at);
  Point motion{};
  for (int j = 1; j <= simplex_.dimension; ++j)
    motion = motion + speeds[j] * (simplex_.corners[j] - simplex_.corners[0]);
  double rate = std::abs(divergence_);
  double to_wall = kInfinity;
  const double share = flux_->flux().step_share();
  for (const auto& well : wells_) {
    const WellField& field = *well.field;
    const double strength = flux_->strength(well, lane_);
    const Point own = scale_ * strength * field.flux(point);
    const Point offset = point - field.axis.at(field.axis.nearest(point));
    const double distance = norm(offset);
    const LinearMap& map = field.frame.map();
    const double mapped = field.sources.front().distance(field.frame(point));
    rate = std::max(rate,
                    std::max(norm(map * motion), norm(map * own)) / std::max(mapped, kOnWall * field.radius));
    if (strength >= 0) continue;
    // A trench lies in the way of all water, and may take only some of it.
    if (simplex_.dimension == 1 && -strength * scale_ < kLeavingShare * norm(motion)) continue;
    const double gap = distance - field.radius;
    if (gap <= kOnWall * field.radius) return {0, 0};
    const double approach = -dot(motion, offset) / distance;
    if (approach <= 0) continue;
    const int power = simplex_.dimension - (field.axis.from == field.axis.to ? 1 : 2);
    const double draw = -dot(own, offset) / distance;
    to_wall = std::min(to_wall, radial_time(power, distance, field.radius, approach, 0));
    if (norm(motion - own) > kOtherFlowShare * draw) continue;
    // Once this is as small as the error of the steps, it is good enough.
    const double left = radial_time(power, distance, field.radius, draw, approach - draw);
    if (left <= share * share * share * share * elapsed) return {0, left};
  }
  return {std::min(share / rate, to_wall)};
}

bool CurvedPath::can_pass(std::size_t facet, const Barycentric& at, double outflow) const {
  const CellFacet& side = flux_->flux().facets().at(cell_, facet);
  if (side.kind == CellFacet::Kind::kDirichlet) return true;
  const double whole = flux_->outflows(cell_)[facet][lane_];
  if (flux_->leaves_domain(cell_, facet, lane_)) return whole > 0;
  if (whole >= kPassingShare * gross_flow_) return true;
  if (!is_taken(flux_->flux(), side.neighbour)) return whole >= kPassingShare * outflow;
  const Barycentric beyond = side.in_neighbour(at, facet, simplex_.dimension + 1);
  return CurvedPath(*flux_, side.neighbour, lane_).velocity(beyond)[side.corners[facet]] >=
         kPassingShare * outflow;
}

double CurvedPath::advance(Barycentric& at, const Barycentric& speeds, double step,
                           std::bitset<4> walls) const {
  const Barycentric k2 = velocity(plus_multiple(at, step / 2, speeds), walls);
  const Barycentric k3 = velocity(plus_multiple(at, step / 2, k2), walls);
  const Barycentric k4 = velocity(plus_multiple(at, step, k3), walls);
  StepCubic cubic{at};
  for (std::size_t j = 0; j < at.size(); ++j) {
    cubic.coefficients[1][j] = step * speeds[j];
    cubic.coefficients[2][j] = step * (k2[j] + k3[j] - 1.5 * speeds[j] - 0.5 * k4[j]);
    cubic.coefficients[3][j] = step * 2 / 3 * (speeds[j] - k2[j] - k3[j] + k4[j]);
  }
  double end = 1;
  int exit = -1;
  for (int j = 0; j <= simplex_.dimension; ++j) {
    if (!walls[j] && cubic.at(j, end) < 0) std::tie(end, exit) = std::pair{cubic.root(j, end), j};
  }
  for (int j = 0; j <= simplex_.dimension; ++j) at[j] = j == exit ? 0 : std::max(cubic.at(j, end), 0.0);
  at = plus_multiple({}, 1 / dot(at, Barycentric{1, 1, 1, 1}), at);
  return end * step;
}

std::optional<CurvedPath::End> CurvedPath::follow(Barycentric at, double time, double pace,
                                                  std::vector<PathPoint>* path) const {
  const std::size_t known = path != nullptr ? path->size() : 0;
  for (int steps = 0; steps < kMostStepsInCell && std::isfinite(time); ++steps) {
    Barycentric speeds = velocity(at);
    std::bitset<4> walls;
    for (int j = 0; j <= simplex_.dimension; ++j) {
      if (at[j] > 0 || speeds[j] >= 0) continue;
      if (can_pass(j, at, -speeds[j])) return End{at, time, j};
      walls[j] = true;
    }
    speeds = along_walls(speeds, at, walls);
    auto [step, arrival] = outlook(at, speeds, time / pace);
    if (arrival) return End{at, time + pace * *arrival};
    if (path != nullptr && steps > 0) path->push_back({simplex_.at(at), time});
    for (int j = 0; j <= simplex_.dimension; ++j) {
      if (speeds[j] < 0) step = std::min(step, kOvershoot * at[j] / -speeds[j]);
    }
    time += pace * advance(at, speeds, step, walls);
  }
  if (path != nullptr) path->resize(known);
  return std::nullopt;
}

}  // namespace mlqmc::inline problems
