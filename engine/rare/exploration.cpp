#include "engine/rare/exploration.hpp"

#include <algorithm>

#include "sampling/inverse_normal.hpp"

namespace mlqmc::engine {
namespace {

struct ExplorationParameters {
  /// Of the exploring samples. One in 44 of them lies beyond a plane of probability 1e-9.
  double deviation = 3;
  /// They are so many where another level's modes are found again.
  Eigen::Index few_samples = 16;
  /// While nothing fails, there are so many rounds of them.
  int blind_rounds = 4;
  /// A sample starts a search if its value belongs to a radius that is this much larger than predicted.
  double least_surprise = 0.5;
  /// A round ends after so many searches that find nothing new, or after one if it has few samples.
  int false_starts = 3;
  /// Design points that are nearer than this are one.
  double same_point = 1;
  /// From this β κ on, a point is a saddle. Searches start this far to each side of it.
  double saddle = 1.2;
  double off_saddle = 2;
  int most_restarts = 4;
  std::size_t most_modes = 32;
  /// g jumps between two points if so many bisections leave this share of its change.
  int bisections = 10;
  double jump_share = 0.1;
  std::uint64_t seed = 100;
};
constexpr ExplorationParameters kExploration;

/// The β with Φ(−β) = probability.
double reliability_index(double probability) {
  InputPack pack = InputPack::filled(std::clamp(probability, 1e-300, 0.5));
  inverse_normal({&pack, 1});
  return -pack[0];
}

class Explorer {
 public:
  /// The side of a threshold that the origin lies on is taken to be the likely one.
  Explorer(const LimitState& output, const Tail& tail) : state_(output) {
    if (tail.kind == Tail::Kind::kQuantile) {
      if (tail.value < 0.5) state_ = output.negated();
      criterion_.radius = reliability_index(std::min(tail.value, 1 - tail.value));
      return;
    }
    const bool above = tail.kind == Tail::Kind::kAbove;
    if (!above) state_ = output.negated();
    const double threshold = above ? tail.value : -tail.value;
    criterion_.threshold = std::nextafter(threshold, HUGE_VAL);
    if (state_.at_origin() <= threshold) return;
    state_ = state_.negated();
    criterion_.threshold = -threshold;
  }

  [[nodiscard]] bool can_search() const { return state_.size() > 0 && !std::isnan(state_.at_origin()); }
  [[nodiscard]] std::size_t count() const { return modes_.size(); }
  [[nodiscard]] int restarts() const { return restarts_; }
  [[nodiscard]] bool has_failed() const {
    return std::ranges::any_of(modes_,
                               [](const FailureMode& own) { return own.design.radius < kFarthestRadius; });
  }

  /// Returns whether it has found a new mode.
  bool search_from(const Eigen::VectorXd& start, bool by_gauge = false) {
    const auto design = descend(start, by_gauge);
    if (!design || (design->radius >= kFarthestRadius && has_failed())) return false;
    // A quantile's threshold was then that of a much less likely mode.
    if (criterion_.radius > 0 && !by_gauge && restarts_ < kExploration.most_restarts &&
        design->radius < criterion_.radius - kExploration.same_point) {
      modes_.clear();
      criterion_.threshold = design->profile.at(criterion_.radius);
      ++restarts_;
      add({design->direction, design->profile, criterion_.radius}, false);
    } else {
      add(*design, by_gauge);
    }
    return true;
  }

  /// If `only_if_moved`, a mode that lies where the similar one does is left out.
  void search_near(const FailureMode& similar, bool only_if_moved) {
    Eigen::VectorXd start = Eigen::VectorXd::Zero(state_.size());
    const Eigen::Index shared = std::min(start.size(), similar.design.direction.size());
    start.head(shared) = similar.design.point().head(shared);
    const bool by_gauge = similar.is_of_gauge && criterion_.threshold;
    const std::optional<DesignPoint> plane = similar.is_plane && !by_gauge ? same_plane(start) : std::nullopt;
    const auto design = plane ? plane : descend(start, by_gauge);
    if (design && (!only_if_moved || (design->point() - start).norm() > kExploration.same_point))
      add(*design, by_gauge, plane.has_value());
  }

  void explore(Eigen::Index samples, int round, int false_starts) {
    const Eigen::MatrixXd points =
        kExploration.deviation * state_.random_points(samples, kExploration.seed + round, true);
    Eigen::VectorXd values = state_.values(points);
    while (false_starts > 0 && count() < kExploration.most_modes) {
      const Eigen::VectorXd surprises = Eigen::VectorXd::NullaryExpr(
          samples, [&](Eigen::Index k) { return surprise(points.col(k), values[k]); });
      Eigen::Index k = 0;
      if (!(surprises.maxCoeff(&k) > 0)) return;
      const bool by_gauge = needs_gauge(points.col(k), values[k]);
      fails_by_jump_ = fails_by_jump_ || (by_gauge && values[k] >= *criterion_.threshold);
      if (!search_from(points.col(k), by_gauge)) --false_starts;
      values[k] = std::numeric_limits<double>::quiet_NaN();
    }
  }

  /// A quantile's threshold was that of a plane. Its modes move until they have its probability together.
  FailureModes finish() && {
    FailureModes found{std::move(modes_)};
    found.is_complete = found.modes.size() < kExploration.most_modes &&
                        (!fails_by_jump_ || std::ranges::any_of(found.modes, &FailureMode::is_of_gauge));
    if (criterion_.radius == 0) return found;
    const double move = criterion_.radius - reliability_index(found.probability());
    for (FailureMode& mode : found.modes) mode.density.shift += move;
    return found;
  }

 private:
  [[nodiscard]] LimitState searched(bool by_gauge) const {
    return by_gauge ? state_.gauge(*criterion_.threshold) : state_;
  }

  [[nodiscard]] bool is_known(const Eigen::VectorXd& direction) const {
    return std::ranges::any_of(modes_, [&](const FailureMode& own) {
      return own.design.radius * (own.design.direction - direction).norm() < kExploration.same_point;
    });
  }

  [[nodiscard]] std::optional<DesignPoint> descend(const Eigen::VectorXd& start, bool by_gauge) const {
    return find_design_point(searched(by_gauge), by_gauge ? FailureCriterion{1} : criterion_, start,
                             std::bind_front(&Explorer::is_known, this));
  }

  /// A plane across the direction of `point` needs no gradient to be confirmed.
  [[nodiscard]] std::optional<DesignPoint> same_plane(const Eigen::VectorXd& point) const {
    if (point.isZero(0) || is_known(point.normalized())) return std::nullopt;
    const DesignPoint design = on_ray(state_, criterion_, point.normalized());
    return design.radius < kFarthestRadius && is_plane(state_, design, true) ? std::optional(design)
                                                                             : std::nullopt;
  }

  void add(const DesignPoint& design, bool by_gauge, bool known_plane = false) {
    const LimitState state = searched(by_gauge);
    const bool plane = known_plane || design.radius >= kFarthestRadius || is_plane(state, design, false);
    FailureMode& mode = modes_.emplace_back(fit_failure_mode(state, design, plane));
    mode.is_of_gauge = by_gauge;
    if (by_gauge) mode.design.profile = Profile(state_, design.direction);
    if (!criterion_.threshold) criterion_.threshold = design.profile.at(design.radius);
    if (mode.curvatures.size() > 0 && design.radius * mode.curvatures.maxCoeff() > kExploration.saddle)
      leave_saddle();
  }

  /// Searches on both sides of the last mode. If they have modes of their own, it stands only for its plane.
  void leave_saddle() {
    const std::size_t place = count() - 1;
    const int restarts = restarts_;
    const Eigen::VectorXd point = modes_[place].design.point();
    const Eigen::VectorXd aside = kExploration.off_saddle * modes_[place].principal_directions.rightCols(1);
    for (const double side : {-1, 1}) {
      if (count() < kExploration.most_modes) search_from(point + side * aside);
    }
    if (restarts == restarts_ && count() > place + 1) {
      modes_[place].curvatures.setZero();
      modes_[place].probability = standard_normal_cdf(-modes_[place].design.radius);
    }
  }

  /// It is positive if no known mode explains the value.
  [[nodiscard]] double surprise(const Eigen::VectorXd& point, double value) const {
    if (!(value > state_.at_origin())) return 0;
    double least = modes_.empty() ? value - state_.at_origin() : HUGE_VAL;
    for (const FailureMode& mode : modes_) {
      const double shown = std::min(mode.design.profile.radius_of(value), mode.design.radius);
      least = std::min(least, shown - std::max(mode.radius_at(point), 0.0) - kExploration.least_surprise);
    }
    return least;
  }

  /// Whether the gradient cannot lead from this point to its design point: if g is flat up to the threshold,
  /// or jumps on the way from the nearest point that is explained.
  [[nodiscard]] bool needs_gauge(const Eigen::VectorXd& point, double value) const {
    if (!criterion_.threshold) return false;
    if (*criterion_.threshold <= std::nextafter(state_.at_origin(), HUGE_VAL)) return true;
    std::array<Eigen::VectorXd, 2> ends{Eigen::VectorXd::Zero(point.size()), point};
    for (const FailureMode& mode : modes_) {
      const double along = mode.design.direction.dot(point);
      if (along > ends[0].norm()) ends[0] = along * mode.design.direction;
    }
    std::array values{state_.value(ends[0]), value};
    const double change = std::abs(values[1] - values[0]);
    for (int k = 0; k < kExploration.bisections; ++k) {
      if (!(std::abs(values[1] - values[0]) > kExploration.jump_share * change)) return false;
      const Eigen::VectorXd middle = (ends[0] + ends[1]) / 2;
      const double there = state_.value(middle);
      const std::size_t dropped = std::abs(there - values[0]) < std::abs(there - values[1]) ? 0 : 1;
      ends[dropped] = middle;
      values[dropped] = there;
    }
    return true;
  }

  LimitState state_;
  FailureCriterion criterion_;
  std::vector<FailureMode> modes_;
  bool fails_by_jump_ = false;
  int restarts_ = 0;  ///< How often the modes were given up.
};

}  // namespace

double FailureModes::probability() const {
  double sum = 0;
  for (const FailureMode& mode : modes) sum += mode.probability;
  return sum;
}

FailureModes find_failure_modes(const LimitState& state, const Tail& tail,
                                std::span<const FailureMode> similar, Eigen::Index samples) {
  Explorer explorer(state, tail);
  if (!explorer.can_search()) return {};
  for (const FailureMode& mode : similar) explorer.search_near(mode, false);
  bool goes_on = similar.empty() || explorer.count() < similar.size();
  if (explorer.count() == 0) explorer.search_from(Eigen::VectorXd::Zero(state.size()));
  for (int round = 0; round == 0 || goes_on; ++round) {
    const std::pair before{explorer.restarts(), explorer.count()};
    explorer.explore(goes_on ? samples : kExploration.few_samples, round,
                     goes_on ? kExploration.false_starts : 1);
    goes_on = std::pair{explorer.restarts(), explorer.count()} > before ||
              (!explorer.has_failed() && round + 1 < kExploration.blind_rounds);
  }
  return std::move(explorer).finish();
}

std::vector<FailureMode> follow_failure_modes(const LimitState& coarse, const Tail& tail,
                                              std::span<const FailureMode> fine) {
  Explorer explorer(coarse, tail);
  if (!explorer.can_search()) return {};
  for (const FailureMode& mode : fine) explorer.search_near(mode, true);
  return std::move(explorer).finish().modes;
}

}  // namespace mlqmc::engine
