#include "problems/diffusion/transport/tracking.hpp"

#include <utility>

namespace mlqmc::inline problems {
namespace {

/// A start on a facet takes the cell that lies this way from it, at this distance in mean cell sizes.
constexpr Point kSideOfStart{0.7549, 0.5698, 0.3247};
constexpr double kDistanceToSide = 1e-8;
/// It then moves by these amounts towards the corners. Off the edges, the flow has one direction, and the
/// round-off of a flow along a facet cannot send it in circles.
constexpr Barycentric kStartInset{1.0e-11, 1.3247e-11, 1.7549e-11, 2.3247e-11};
/// Below this, ln(1 + x) / x is given by three terms of its series in z = x / (2 + x) to 12 digits.
constexpr double kSeriesLimit = 0.02;
/// A particle that returns to a cell is moved by this share of the cell, and by twice as much each further
/// time.
constexpr double kFirstDisplacement = 1.0 / 64;
/// The points that it is moved towards follow an additive sequence with these steps, which fills the cell.
constexpr Barycentric kTargetSteps{0.8567, 0.7339, 0.6287, 0.5386};
constexpr int kMostReturns = 1000;
/// A curved path may well return to a cell, so this many of its returns are let be.
constexpr int kFreeReturns = 32;

/// The motion in one cell.
class CellMotion {
 public:
  CellMotion(const ConservativeFlux::Worker::Outflows& outflows, std::size_t lane, const Barycentric& at)
      : at_(at) {
    for (std::size_t j = 0; j < at.size(); ++j) outflows_[j] = outflows[j][lane];
    divergence_ = dot(outflows_, Barycentric{1, 1, 1, 1});
    Barycentric taus;
    for (std::size_t j = 0; j < at.size(); ++j) {
      speeds_[j] = outflows_[j] - divergence_ * at[j];
      const double tau = at[j] / speeds_[j];
      taus[j] = std::min(outflows_[j], speeds_[j]) > 0 ? tau : kInfinity;
    }
    // Without branches, since the exit cannot be predicted.
    const std::size_t low = taus[1] < taus[0] ? 1 : 0;
    const std::size_t high = taus[3] < taus[2] ? 3 : 2;
    exit_ = low + (high - low) * static_cast<std::size_t>(taus[high] < taus[low]);
    tau_ = taus[exit_];
  }

  /// The facet by which it leaves.
  [[nodiscard]] std::size_t exit() const { return exit_; }

  /// The s at which it leaves; infinite if it never does.
  [[nodiscard]] double duration() const {
    const double x = divergence_ * tau_;
    if (!(std::abs(x) < kSeriesLimit)) return x > -1 ? std::log1p(x) / divergence_ : kInfinity;
    const double half = 1 / (2 + x);
    const double square = x * half * x * half;
    return 2 * tau_ * half * (1 + square * (1.0 / 3 + square * 0.2));
  }

  [[nodiscard]] bool is_at_rest() const {
    const auto size = [](double x) { return std::abs(x); };
    return size(std::ranges::max(speeds_, {}, size)) <=
           kRestingSpeed * size(std::ranges::max(outflows_, {}, size));
  }

  [[nodiscard]] Barycentric at_exit() const { return moved(tau_); }
  [[nodiscard]] Barycentric after(double s) const {
    return moved(divergence_ == 0 ? s : std::expm1(divergence_ * s) / divergence_);
  }

 private:
  [[nodiscard]] Barycentric moved(double tau) const {
    Barycentric at;
    for (std::size_t j = 0; j < at.size(); ++j) at[j] = std::max(at_[j] - speeds_[j] * tau, 0.0);
    return at;
  }

  Barycentric at_;
  Barycentric outflows_{};
  Barycentric speeds_{};  ///< -dλ_j/dτ
  double divergence_ = 0;
  double tau_ = kInfinity;
  std::size_t exit_ = 0;
};

/// Finds a return to a cell by Brent's method, and moves the particle off the loop.
class LoopBreaker {
 public:
  [[nodiscard]] bool has_given_up() const { return returns_ >= kMostReturns; }

  void enter(Index cell, std::size_t corners, bool is_curved, Barycentric& at) {
    if (cell == marked_) {
      if (!is_curved || ++free_returns_ > kFreeReturns) displace(corners, at);
      steps_ = 0;
    } else if (++steps_ >= window_) {
      marked_ = cell;
      steps_ = 0;
      window_ *= 2;
    }
  }

 private:
  void displace(std::size_t corners, Barycentric& at) {
    const double share = std::min(std::ldexp(kFirstDisplacement, returns_++), 1.0);
    Barycentric target{};
    double sum = 0;
    for (std::size_t j = 0; j < corners; ++j) sum += target[j] = std::fmod(returns_ * kTargetSteps[j], 1.0);
    for (std::size_t j = 0; j < corners; ++j) at[j] = std::lerp(at[j], target[j] / sum, share);
  }

  Index marked_ = kNoIndex;
  std::size_t steps_ = 0;
  std::size_t window_ = 1;
  int returns_ = 0;
  int free_returns_ = 0;
};

class Particle {
 public:
  Particle() = default;
  Particle(const Location& start, std::size_t lane) : lane_(lane), cell_(start.cell), at_(start.weights) {}

  [[nodiscard]] ParticleEnd end(const Mesh& mesh) const {
    return {fate_, time_, cell_, is_in_well_ ? std::optional(position(mesh).point) : std::nullopt};
  }
  bool is_wanted(const GoesOn& goes_on) {
    return !goes_on || goes_on(cell_, lane_, time_) || stop(ParticleEnd::Fate::kStopped);
  }
  [[nodiscard]] PathPoint position(const Mesh& mesh) const {
    return {mesh.cell_simplex(cell_).at(at_), time_};
  }

  /// Crosses one cell. Returns whether it goes on. Appends the bends of a curved path to `path`, if any.
  bool step(ConservativeFlux::Worker& flux, const Porosity& porosity,
            std::vector<PathPoint>* path = nullptr) {
    using enum ParticleEnd::Fate;
    const Mesh& mesh = flux.flux().mesh();
    const double pace = mesh.dimension * porosity.at(cell_, lane_) * flux.thickness(cell_, lane_) *
                        flux.flux().cell_measure(cell_);
    const bool is_at_start = std::exchange(is_at_start_, false);
    if (CurvedPath::is_taken(flux.flux(), cell_)) {
      const CurvedPath curve(flux, cell_, lane_);
      if (is_at_start && curve.is_at_rest(at_)) return stop(kAtRest);
      if (const auto end = curve.follow(at_, time_, pace, path)) {
        time_ = end->time;
        at_ = end->at;
        return end->facet ? cross(flux, *end->facet, true) : stop_in_well();
      }
    }
    const CellMotion motion(flux.outflows(cell_), lane_, at_);
    const double pumping = mesh.dimension * flux.pumping(cell_, lane_);
    if (is_at_start && pumping == 0 && motion.is_at_rest()) return stop(kAtRest);
    const double to_exit = motion.duration();
    const double s = pumping > 0 ? std::min(to_exit, (1 - pumped_) / pumping) : to_exit;
    if (!(s < kInfinity)) return stop(kTrapped);
    time_ += s * pace;
    pumped_ += s * pumping;
    at_ = s < to_exit ? motion.after(s) : motion.at_exit();
    return s < to_exit ? stop_in_well() : cross(flux, motion.exit(), false);
  }

 private:
  bool cross(ConservativeFlux::Worker& flux, std::size_t exit, bool is_curved) {
    if (flux.leaves_domain(cell_, exit, lane_)) return stop(ParticleEnd::Fate::kArrived);
    const CellFacet& facet = flux.flux().facets().at(cell_, exit);
    const std::size_t corners = flux.flux().mesh().corners();
    at_ = facet.in_neighbour(at_, exit, corners);
    cell_ = facet.neighbour;
    loops_.enter(cell_, corners, is_curved, at_);
    return !loops_.has_given_up() || stop(ParticleEnd::Fate::kCirculates);
  }

  bool stop_in_well() {
    is_in_well_ = true;
    return stop(ParticleEnd::Fate::kArrived);
  }

  bool stop(ParticleEnd::Fate fate) {
    fate_ = fate;
    return false;
  }

  std::size_t lane_ = 0;
  Index cell_ = 0;
  Barycentric at_{};
  double time_ = 0;
  double pumped_ = 0;  ///< Σ Q t / (θ |T|)
  bool is_at_start_ = true;
  bool is_in_well_ = false;
  LoopBreaker loops_;
  ParticleEnd::Fate fate_ = ParticleEnd::Fate::kArrived;
};

Point beside_start(Point point, int dimension, double cell_size) {
  const double distance = std::max(kDistanceToSide * cell_size, bounding_box({&point, 1}).resolution());
  for (int axis = 0; axis < dimension; ++axis) point[axis] += distance * kSideOfStart[axis];
  return point;
}

Location start_in(const Mesh& mesh, Location start, const Point& point) {
  start.weights = BarycentricMap(mesh.cell_simplex(start.cell))(point);
  double sum = 0;
  for (std::size_t j = 0; j < mesh.corners(); ++j)
    sum += start.weights[j] = std::max(start.weights[j], 0.0) + kStartInset[j];
  for (double& weight : start.weights) weight /= sum;
  return start;
}

}  // namespace

CellPorosity::CellPorosity(const SpatialFunction& porosity, const Mesh& mesh)
    : function_(porosity, mesh, mesh.cell_count(), [&](Index cell) {
        return CellPoint{cell, mesh.data_point(cell, mesh.cell_centroid(cell))};
      }) {}

Porosity CellPorosity::of(const ParameterBatch& parameters, std::vector<Pack>& scratch) const {
  if (!function_.is_uncertain()) return {&function_};
  if (scratch.size() < function_.size()) scratch.resize(function_.size());
  const auto values = std::span(scratch).first(function_.size());
  function_.evaluate(parameters, values);
  return {&function_, values};
}

Location particle_start(const Mesh& mesh, PointLocator& locator, const Point& point) {
  return start_in(mesh, locator(beside_start(point, mesh.dimension, mean_cell_size(mesh))), point);
}

std::vector<Location> vertex_starts(const FunctionSpace& space) {
  const Mesh& mesh = space.mesh();
  const double cell_size = mean_cell_size(mesh);
  std::vector<Location> starts(mesh.vertices.size());
  for_each_index(starts.size(), [&](std::size_t vertex) {
    const Point beside = beside_start(mesh.vertices[vertex], mesh.dimension, cell_size);
    const Index cell = std::ranges::max(space.cells(vertex), {}, [&](Index each) {
      const Barycentric at = BarycentricMap(mesh.cell_simplex(each))(beside);
      return std::ranges::min(std::span(at).first(mesh.corners()));
    });
    starts[vertex] = start_in(mesh, {.cell = cell, .outside = 0}, mesh.vertices[vertex]);
  });
  return starts;
}

ParticleEnd track_particle(ConservativeFlux::Worker& flux, const Porosity& porosity, const Location& start,
                           std::size_t lane, std::vector<PathPoint>* path) {
  Particle particle(start, lane);
  for (bool moves = true;; moves = particle.step(flux, porosity, path)) {
    if (path != nullptr) path->push_back(particle.position(flux.flux().mesh()));
    if (!moves) return particle.end(flux.flux().mesh());
  }
}

// Each step waits for the one before, so the particles take turns and their steps overlap in the processor.
PerLane<ParticleEnd> track_particles(ConservativeFlux::Worker& flux, const Porosity& porosity,
                                     const Location& start, const GoesOn& goes_on) {
  PerLane<Particle> particles;
  for (std::size_t lane = 0; lane < kLanes; ++lane) particles[lane] = {start, lane};
  for (LaneMask moving = ~LaneMask(); moving.any();) {
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      if (moving[lane] && !(particles[lane].is_wanted(goes_on) && particles[lane].step(flux, porosity)))
        moving[lane] = false;
    }
  }
  PerLane<ParticleEnd> ends;
  std::ranges::transform(particles, ends.begin(),
                         [&](const Particle& particle) { return particle.end(flux.flux().mesh()); });
  return ends;
}

}  // namespace mlqmc::inline problems
